"""Pages that need no other file and make no request."""

from pathlib import Path

import jinja2


def rendered(template: Path, **values: object) -> str:
    """The template may include the files beside it."""
    loader = jinja2.FileSystemLoader(template.parent)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template(template.name).render(**values)
