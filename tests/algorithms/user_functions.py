"""An algorithm in a module of its own, as a user would have it."""

import pavp


@pavp.algorithm
def swaps(evaluator, rng, moves=3):
    best = evaluator.score(evaluator.first_come())
    while True:
        decisions = list(best.decisions)
        for _ in range(moves):
            place = rng.integers(len(decisions) - 1)
            decisions.insert(place + 1, decisions.pop(place))
        score = evaluator.score(decisions)
        if (score.violation, score.objectives) <= (best.violation, best.objectives):
            best = score
