"""Further models, each from one paper. Nothing else in the engine depends on them."""
