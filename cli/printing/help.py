"""`--help` in a user's words, with no Python types."""

import re
from typing import Any

from typer.core import TyperCommand

_TYPE = re.compile(r" <[^<>]+>$")


class Command(TyperCommand):
    """Shows `--rate HZ` where Typer would show `--rate <float>`."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                is_option = parameter.param_type_name == "option"
                value = parameter.metavar or max(parameter.opts, key=len).lstrip("-").upper()
                usage = _TYPE.sub(f" {value}" if is_option else "", record[0])
                sections["Options" if is_option else "Arguments"].append((usage, record[1]))
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)
