"""Shell completion for the values of options."""

from collections.abc import Callable

import click
from click.shell_completion import CompletionItem

import meshrel_cli

Completer = Callable[[click.Context, click.Parameter, str], list[CompletionItem]]


def names(*choices: str, or_files: bool = False) -> Completer:
    """Return a completer that offers these names and, with `or_files`, files if none fits."""

    def complete(_: click.Context, __: click.Parameter, typed: str) -> list[CompletionItem]:
        found = [CompletionItem(choice) for choice in choices if choice.startswith(typed)]
        return found or ([CompletionItem(typed, type="file")] if or_files else [])

    return complete


def measures(
    context: click.Context, parameter: click.Parameter, typed: str
) -> list[CompletionItem]:
    """Offer the name of each measure, those of installed packages included."""
    choices = meshrel_cli.list_measures()["measure"].unique(maintain_order=True)
    return names(*choices)(context, parameter, typed)
