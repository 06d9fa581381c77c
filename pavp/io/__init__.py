"""Files to and from the model. The only place that knows about encodings, columns and formats."""
