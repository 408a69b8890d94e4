"""The blocks that users add to a model. They declare and validate."""
