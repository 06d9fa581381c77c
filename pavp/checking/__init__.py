"""Does this plan keep the rules? It shares only `model` with the code that builds plans."""
