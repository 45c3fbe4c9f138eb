"""`dsgec lsp`."""

import click


@click.command("lsp")
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)  # Many clients add it.
def command() -> None:
    """Start the language server, on standard input and output.

    An editor runs this for you: see docs/editors.md.

    \b
    Example, for Neovim:
      vim.lsp.start({ name = "dsgec", cmd = { "dsgec", "lsp" } })
    """
    from dsgec.editor.handlers import serve

    serve()
