"""Redraws the manual's pictures, and refreshes the tutorial's output, from the product itself. It needs Chromium.

The tutorial's prose quotes some figures too: read it against what changed.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
from playwright.sync_api import Page, sync_playwright

from engine.fracture.diagrams import level_1
from tasks.calc.cases import calculate

DOCS = Path(__file__).parent
EXAMPLES = DOCS.parent / "examples"
PICTURES = DOCS / "pictures"
TUTORIAL = DOCS / "your-own-line.md"
_COMMANDS_AND_OUTPUT = re.compile(r"(?ms)(^```sh\n(.*?)^```\n)(\n```text\n.*?^```\n)?")


def replayed_tutorial(folder: Path) -> str:
    """Run the tutorial's commands in ``folder``, and return its page with what they print now."""
    shutil.copytree(EXAMPLES / "tutorial", folder / "examples" / "tutorial")
    environment = os.environ | {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}

    def replayed(found: re.Match[str]) -> str:
        block, commands, old_output = found.groups()
        shell = ["bash", "-euo", "pipefail", "-c", commands]
        done = subprocess.run(shell, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True, check=True)
        output = done.stdout.replace(f"{folder.resolve()}/", "")
        return f"{block}\n```text\n{output}```\n" if old_output else block

    return _COMMANDS_AND_OUTPUT.sub(replayed, TUTORIAL.read_text(encoding="utf-8"))


def photograph_report(page: Page, report: Path) -> None:
    page.set_viewport_size({"width": 900, "height": 900})
    page.goto(next(report.glob("lines/*.html")).as_uri())
    for name, title in {"depths": "Depth along the line", "intervals": "against the survey interval"}.items():
        card = page.locator("article", has=page.locator("h3", has_text=title))
        card.scroll_into_view_if_needed()  # figures are drawn when they come into view
        card.locator(".main-svg").first.wait_for()
        card.screenshot(path=PICTURES / f"{name}.png")
    page.goto(next(report.glob("digs/*dig-006*.html")).as_uri())
    page.locator("body").screenshot(path=PICTURES / "dig-sheet.png")


def draw_assessment_diagram(page: Page) -> None:
    flaws = calculate("flaw", str(EXAMPLES / "flaws.csv"), method=None, sheet=None).head(2)
    steel = flaws.iloc[0]
    diagram = level_1(float(steel["yield_mpa"]), float(steel["tensile_mpa"]), float(steel["modulus_mpa"]), "no")
    lr = np.linspace(0, diagram.lr_max, 400)
    figure = go.Figure(layout={"template": "simple_white", "showlegend": False, "width": 560, "height": 320})
    figure.add_scatter(x=lr, y=diagram.kr(lr), fill="tozeroy", fillcolor="#e6f0f8", line_color="#1f5f8b")
    names = [" in the body", " in the weld"]
    figure.add_scatter(x=flaws["lr"], y=flaws["kr"], text=names, mode="markers+text", textposition="middle right")
    figure.add_annotation(x=0.17, y=0.48, text="<b>holds</b>", showarrow=False)
    figure.add_annotation(x=1.15, y=0.9, text="<b>fails</b>", showarrow=False)
    figure.update_xaxes(title="Lr: nearness to yielding", range=[0, 1.3])
    figure.update_yaxes(title="Kr: nearness to fracture", range=[0, 1.1])
    figure.update_layout(margin={"l": 60, "r": 10, "t": 10, "b": 50})
    page.set_content(figure.to_html(config={"staticPlot": True}))
    page.locator(".main-svg").first.screenshot(path=PICTURES / "fracture.png")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        TUTORIAL.write_text(replayed_tutorial(Path(folder)), encoding="utf-8")
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        draw_assessment_diagram(browser.new_page())
        first_run = min(Path(folder, "my-fleet", "out", "runs").iterdir())
        photograph_report(browser.new_page(), first_run / "report")


if __name__ == "__main__":
    main()
