"""The machine and the versions behind a measurement."""

import os
import platform
import re
from pathlib import Path

from pavp.study.fingerprint import versions


def describe() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", cpuinfo.read_text()) if cpuinfo.exists() else None
    processor = model[1] if model else platform.processor() or platform.machine()
    libraries = ", ".join(f"{name} {version}" for name, version in versions().items())
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor}, {os.cpu_count()} cores; {system}, {libraries}"
