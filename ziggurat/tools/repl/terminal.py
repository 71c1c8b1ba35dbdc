"""The REPL on a terminal: editing, history, highlighting and completion."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.formatted_text.utils import split_lines
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.layout.processors import HighlightMatchingBracketProcessor
from prompt_toolkit.lexers import Lexer
from prompt_toolkit.output import ColorDepth
from prompt_toolkit.styles import Style

from ziggurat import ZigguratError
from ziggurat.tools.editing.colours import lexical_kind
from ziggurat.tools.highlighting import LanguageLexer
from ziggurat.tools.repl.shell import Shell

_WORD = re.compile(r"""[^\s()\[\]{}";,']*$""")
_STYLE = Style.from_dict(
    {
        "comment": "ansibrightblack",
        "keyword": "ansiblue bold",
        "number": "ansicyan",
        "string": "ansigreen",
        "matching-bracket": "reverse",
    }
)


def converse(shell: Shell) -> None:
    """Read and carry out entries until the user leaves."""
    shell.session.input = sys.stdin.buffer
    prompt: PromptSession[str] = PromptSession(
        multiline=True,
        prompt_continuation=lambda width, *_: "." * (width - 1) + " ",
        history=_history(),
        key_bindings=_enter_when_complete(shell),
        lexer=_Highlighter(shell),
        completer=_Completer(shell),
        complete_while_typing=False,
        input_processors=[HighlightMatchingBracketProcessor()],
        style=_STYLE,
        color_depth=ColorDepth.MONOCHROME if os.environ.get("NO_COLOR") else None,
    )
    print("Type :help for the commands, and Ctrl-D to leave.")
    while not shell.finished:
        try:
            shell.execute(prompt.prompt(f"{shell.session.program.language.name}> "))
        except KeyboardInterrupt:
            continue
        except EOFError:
            return


def _history() -> History:
    try:
        folder = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "ziggurat")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "history").touch(mode=0o600)
    except (OSError, RuntimeError):
        return InMemoryHistory()
    return FileHistory(folder / "history")


def _enter_when_complete(shell: Shell) -> KeyBindings:
    keys = KeyBindings()

    @keys.add("enter")
    def _(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        if shell.is_complete(buffer.text):
            buffer.validate_and_handle()
        else:
            before = buffer.document.text_before_cursor
            buffer.insert_text("\n" + "  " * max(0, before.count("(") - before.count(")")))

    return keys


def _keywords(shell: Shell) -> dict[str, str]:
    """Each keyword with its signature. A grammar's keywords are its own, not those of its forms."""
    spelt = getattr(shell.session.program.language.reader, "keywords", None)
    if spelt is not None:
        return dict.fromkeys(spelt, "keyword")
    return {keyword: form.signature() for keyword, form in reversed(shell.forms())}


def _values(shell: Shell) -> dict[str, str]:
    try:
        return {name: f"= {shown.value}" for name, shown in shell.variables().items()}
    except ZigguratError:
        return {}  # a completion has no room for an error; `:type` shows it


class _Highlighter(Lexer):
    def __init__(self, shell: Shell) -> None:
        self._shell = shell

    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        lexer = LanguageLexer(_keywords(self._shell), language=self._shell.session.program.language)
        tokens = lexer.get_tokens_unprocessed(document.text)
        lines = split_lines([(f"class:{lexical_kind(style)}", text) for _, style, text in tokens])
        return list(lines).__getitem__


class _Completer(Completer):
    def __init__(self, shell: Shell) -> None:
        self._shell = shell

    def get_completions(self, document: Document, event: CompleteEvent) -> Iterator[Completion]:
        before = document.text_before_cursor
        if before.startswith(":load "):
            yield from PathCompleter(expanduser=True).get_completions(Document(before[6:]), event)
            return
        word = _WORD.findall(before)[0]
        if before.lstrip() == word and word.startswith(":"):
            offers = {f":{name}": " ".join(c).strip() for name, c in self._shell.commands().items()}
        else:
            at_head = before.removesuffix(word).endswith("(")
            offers = {} if at_head else _values(self._shell)
            offers = offers | {k: s for k, s in _keywords(self._shell).items() if k not in offers}
        for text, meaning in offers.items():
            if text.startswith(word):
                yield Completion(text, -len(word), display_meta=meaning)
