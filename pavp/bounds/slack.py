"""What a relaxation grants beyond each limit, so that the checker's tolerances are covered."""

from pavp.model.parameters import TOLERANCE_H, TOLERANCE_M3

SLACK_H = 5 * TOLERANCE_H
SLACK_M3 = 1.1 * TOLERANCE_M3
SLACK_M = 1.1e-4  # of water under the keel
