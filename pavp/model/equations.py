"""The equations of Kong et al. (2024), on plain numbers so that the compiled engine uses them too."""


def interference(arm_count: int, arm_interference: float) -> float:
    """Equation 6: γ, the share of its flow that each of `arm_count` arms keeps."""
    return 1.0 - arm_interference * (arm_count - 1)


def unloading_h(volume_m3: float, arm_count: int, arm_m3h: float, gamma: float, max_m3h: float) -> float:
    """Equations 5 and 6, with a cap on the flow. `arm_m3h` is the pump's flow times its efficiency."""
    return volume_m3 / min(arm_count * gamma * arm_m3h, max_m3h)


def emptying_h(length_m: float, pipe_fill: float, max_velocity_m_s: float, speed_factor: float) -> float:
    """Equation 7, in hours."""
    return pipe_fill * length_m / (max_velocity_m_s * speed_factor) / 3600.0


def arms_usd(arm_count: int, pumping_h: float, arm_fixed_usd: float, arm_usd_per_h: float) -> float:
    """Equation 8."""
    return (arm_fixed_usd + arm_usd_per_h * pumping_h) * arm_count
