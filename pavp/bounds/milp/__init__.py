"""Some calls as one mixed-integer linear program in continuous time, solved by HiGHS.

Every plan for the calls gives a solution that is no dearer. For the paper's model the reverse holds too.
A constraint here may leave a rule out, or loosen it. It must never cut off a valid plan.
"""
