"""The pictures in the README and docs, of mixed-42 and hub: python -m experiments.screenshot"""

from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

import pavp
from experiments.browser import MISSING, find_chromium, headless
from pavp.io.cases.packaged import best_known_plans
from pavp.io.results.plans_json import read_plans
from pavp.outputs import recommended_number
from pavp.plots import plot_gantt, save
from pavp.report import write_report

IMAGES = Path(__file__).parent.parent / "docs" / "images"
WIDTH_PX = 1440


def main() -> None:
    chromium = find_chromium()
    if chromium is None:
        raise SystemExit(MISSING)
    hub_plans = best_known_plans("hub")
    assert hub_plans is not None
    solution = pavp.solve(pavp.load_case("mixed-42"))
    number = recommended_number(solution)
    plan = solution.plan(number)
    most_tanks = max(plan.operations, key=lambda operation: len(operation.tanks))
    with TemporaryDirectory() as name, headless(chromium) as browser:
        report, gantt = Path(name) / "report.html", Path(name) / "gantt.png"
        write_report(solution, report, recommended=number)
        page = browser.new_page(viewport={"width": WIDTH_PX, "height": 900})
        page.goto(report.as_uri())
        page.select_option("#operation-choice", index=plan.operations.index(most_tanks))
        page.evaluate("scrollTo(0, 0)")
        height_px = page.evaluate("document.getElementById('operation-card').getBoundingClientRect().bottom")
        shot = page.screenshot(
            full_page=True, clip={"x": 0, "y": 0, "width": WIDTH_PX, "height": height_px + 10}
        )
        save_small(BytesIO(shot), IMAGES / "report.png")
        save(plot_gantt(solution.case, plan), gantt, dpi=100)
        save_small(gantt, IMAGES / "gantt.png")
        best = read_plans(hub_plans).plans[0]
        save(plot_gantt(pavp.load_case("hub"), best), gantt, dpi=100)
        save_small(gantt, IMAGES / "gantt-hub.png")


def save_small(source: Path | BytesIO, path: Path) -> None:
    """With a palette, the file is a third of the size."""
    with Image.open(source) as image:
        palette = image.convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=1)
        palette.save(path, optimize=True)


if __name__ == "__main__":
    main()
