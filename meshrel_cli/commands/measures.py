import click

import meshrel_cli


@click.command(short_help="List the measures, their parameters and defaults.")
def measures() -> None:
    """List the measures, their parameters and defaults.

    \b
    Example:
      meshrel measures
    """
    text = click.HelpFormatter()
    frame = meshrel_cli.list_measures()
    for (name, summary), rows in frame.group_by("default_name", "summary", maintain_order=True):
        with text.section(name):
            text.write_text(summary)
            parameters = rows.select("parameter", "values", "meaning").drop_nulls().rows()
            if parameters:
                text.write_dl(
                    [(key, f"{values}: {meaning}") for key, values, meaning in parameters]
                )
    with text.section("0.3*jaccard+0.7*mts"):
        text.write_text("A weighted sum of any of these.")
    click.echo(text.getvalue().strip())
