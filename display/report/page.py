"""Fill in the report's template."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from display import comparison_wording, findings_wording, wording
from display.report import detail_page, front_page, paper, review_statement, sentences
from display.report.appendix import appendix
from display.report.contents import EVENTS_PER_PAGE, ClearestEvents, Contents
from display.report.drawing import Drawing
from display.report.ecog_figure import ecog_figures
from display.report.event_figure import event_figure
from display.report.leading_stages import stage_title
from processors.summary import Summary

__all__ = ["Contents", "render"]


def render(contents: Contents) -> str:
    """Return the report as HTML, with every picture inside it."""
    summary = contents.summary
    template = _environment().get_template("report.html.jinja")
    return template.render(
        summary=summary,
        front=front_page.front_page(contents),
        ecog=ecog_figures(contents),
        close_ups=_close_ups(summary, contents.clearest[:EVENTS_PER_PAGE]),
        more_close_ups=_close_ups(summary, contents.clearest[EVENTS_PER_PAGE:]),
        findings_with_close_ups=len(contents.clearest),
        detail=detail_page.detail_page(summary),
        appendix=appendix(contents),
        settings=summary.settings.model_dump(mode="json", exclude={"format"}),
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("display.report", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        sentences=sentences,
        comparison_wording=comparison_wording,
        detail_page=detail_page,
        findings_wording=findings_wording,
        front_page=front_page,
        paper=paper,
        review_statement=review_statement,
        wording=wording,
    )
    environment.filters["counts_unbroken"] = _counts_unbroken
    return environment


def _counts_unbroken(text: str) -> Markup:
    """Keep each contact on one line with its count."""
    escaped = str(escape(text))
    return Markup(paper.COUNTED_CONTACT.sub(r'<span class="unbroken">\g<0></span>', escaped))


def _close_ups(summary: Summary, clearest: list[ClearestEvents]) -> list[Drawing]:
    """Draw the events from the newest stage back, and within a stage kind by kind."""
    figures = []
    for stage in reversed(summary.stages):
        title = stage_title(summary, stage.name, paper.LABEL, paper.WIDTH_MM)
        details = [
            detail
            for events in clearest
            if events.stage.name == stage.name
            for detail in events.details
        ]
        details.sort(key=lambda detail: findings_wording.KINDS.index(detail.event.kind))
        figures += [event_figure(detail, title) for detail in details]
    return figures
