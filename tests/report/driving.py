"""Opening report.html in a browser, and reading what it shows."""

from contextlib import contextmanager

from pavp.report import write_report

PATIENCE_MS = 90_000  # for a busy machine


@contextmanager
def opened(browser, solution, folder, recommended=1, address="", width=1400, height=1000, touch=False):
    """The report, in a time zone far from UTC. It must ask for nothing and complain of nothing."""
    path = folder / "report.html"
    write_report(solution, path, recommended=recommended)
    requests, complaints = [], []
    viewport = {"width": width, "height": height}
    with browser.new_context(
        viewport=viewport, has_touch=touch, is_mobile=touch, offline=True, timezone_id="Asia/Kathmandu"
    ) as context:
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.on("request", lambda request: requests.append(request.url.partition("#")[0]))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.goto(path.as_uri() + address)
        yield page
    assert complaints == []
    assert requests == [path.as_uri()]


def click(page, shape):
    """Click where a shape is drawn; plotly listens on a layer above it."""
    shape.scroll_into_view_if_needed()
    box = shape.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.wait_for_selector(".hovertext")
    page.mouse.down()
    page.mouse.up()


def facts(page):
    terms, values = (page.locator(f"#operation-facts {tag}").all_text_contents() for tag in ("dt", "dd"))
    return dict(zip(terms, values, strict=True))


def trace(page, chart, name):
    return page.evaluate(
        "([id, name]) => document.getElementById(id).data.find(t => t.name === name)", [chart, name]
    )


def span(page, chart):
    return page.evaluate("id => document.getElementById(id).layout.xaxis.range", chart)
