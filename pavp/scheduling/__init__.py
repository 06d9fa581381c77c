"""From choices to a timed plan: a plain decoder that reads like the rules, and its compiled twin."""
