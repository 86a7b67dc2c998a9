"""A protective scheme as the engines take it: its blocks, its calendar of tests, its targets and its caveats."""
