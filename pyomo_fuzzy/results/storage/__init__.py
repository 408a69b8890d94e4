"""Results as JSON that lasts: format 3, which opens without the model and runs no code.

Each stored thing has one `Shape`, which writes it, checks and reads it, and gives its part of
format3.schema.json. Open shapes.py first.
"""
