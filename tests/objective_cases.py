"""Objectives and constraints as a user would write them."""


def arms_used(case, plan):
    return sum(len(operation.arms) for operation in plan.operations)


def at_most_two_arms(case, plan):
    return sum(max(0, len(operation.arms) - 2) for operation in plan.operations)


def never(case, plan):
    return 3
