"""docs/tutorial.md, from the demo city to the comparison's PDF."""

import shlex

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback
from support.pdf import pdf_text
from support.tutorial import blocks, follow

from transit_equilibrium.desktop.algorithms.provider import Provider


def test_the_tutorial_ends_in_a_comparison_report(qgis_app, engine_python, tmp_path):
    steps = blocks("tutorial.md", "sh")
    report = next(step for step in steps if step.startswith("qgis_process"))
    follow(steps[: steps.index(report)], tmp_path, engine_python)

    # The same algorithm that qgis_process would find, without installing the plugin.
    _, _, name, _, *arguments = shlex.split(report)
    pairs = (argument.split("=") for argument in arguments)
    parameters = {key: str(tmp_path / "wrenmouth" / value) for key, value in pairs}
    registry, provider = QgsApplication.processingRegistry(), Provider()
    registry.addProvider(provider)
    try:
        context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
        outputs, _ = registry.createAlgorithmById(name).run(
            parameters, context, feedback, {}, False
        )
    finally:
        provider.shut_down()
    text = pdf_text(outputs["OUTPUT"])
    assert "X11" in text
    assert "Wrenmouth Transit" in text
