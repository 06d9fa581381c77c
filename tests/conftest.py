from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Compile once, before the workers start, or else each of them would compile everything."""
    will_start_workers = config.getoption("numprocesses", None) and not hasattr(config, "workerinput")
    if will_start_workers:
        import pavp

        case = pavp.load_case("small-10")
        pavp.solve(case, objective="total", demurrage_usd_per_day=1000, evaluations=20, bound_s=0.2)
