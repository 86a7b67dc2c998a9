"""Tables made into typed inputs: which column holds which field, and what each cell says."""
