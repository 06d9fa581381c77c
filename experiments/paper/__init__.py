"""The studies of Kong et al. (2024), and those that follow from them: `python -m experiments`."""
