"""Each call's cheapest stay when the hours of berths, nodes and tanks have prices.

Time is cut into cells. Whatever runs from hour `a` to hour `b` pays for the cells from that of `a` up to, but
without, that of `b`; so two things that follow each other never pay for one cell. The last cell stands for
all later hours, and is free.
"""
