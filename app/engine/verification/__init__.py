"""A safety function, judged from its data sheets."""
