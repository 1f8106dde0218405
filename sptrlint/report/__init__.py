"""One module for each output format."""

from importlib import import_module

from sptrlint.report.contents import Notice, Report
from sptrlint.report.terminal import printable

__all__ = ["FORMATS", "Notice", "Report", "printable", "render"]

FORMATS = ("text", "concise", "json", "sarif", "github", "gitlab", "html")


def render(format: str, report: Report) -> str:
    """The whole output, to be written as UTF-8. Only the format asked for is imported."""
    rendered: str = import_module(f"sptrlint.report.{format}").render(report)
    return rendered
