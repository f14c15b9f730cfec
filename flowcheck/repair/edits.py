"""The small edits that a repair is made of."""

import ast
import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from flowcheck.repair.drafts import Draft

# How large each kind of edit is. Giving up strictness changes no deletion, so it comes after a change that does.
_RELATION = _OFF_BY_ONE = 1
_COUNT = _MAXIMUM = _DECLARATION = 2
_CONDITION = _TIE_BREAK = 3
LARGEST = 3

_OTHER_RELATION = {ast.LtE: ast.Lt, ast.GtE: ast.Gt, ast.Lt: ast.LtE, ast.Gt: ast.GtE}
_RELATIONS = ("<=", ">=", "<", ">", "==")


class Edit(NamedTuple):
    size: int
    words: str
    draft: Draft


def edits_of(draft: Draft) -> Iterator[Edit]:
    function = draft.tree.body[-1]
    assert isinstance(function, ast.FunctionDef)
    choices, own = _Choices(draft, [argument.arg for argument in function.args.args]), set(ast.walk(function))
    for place, node in enumerate(ast.walk(draft.tree)):
        old = ast.unparse(node) if isinstance(node, ast.expr) else ""
        for size, new in [*_anywhere(node), *(choices.instead_of(node, old) if node in own else ())]:
            yield Edit(size, _in_words(node, old, new), _replaced(draft, place, new))
    for size, condition in choices.conditions():
        yield Edit(size, f"it also asks `{condition}`", _restricted(draft, condition))
    if draft.strict:
        yield Edit(_DECLARATION, "it is declared weak", replace(draft, strict=False))


def _in_words(node: ast.AST, old: str, new: str) -> str:
    """Of a long comparison, only the relation that changes is named: the diff shows where."""
    changed = [pair for pair in zip(old.split(), new.split(), strict=False) if pair[0] != pair[1]]
    if isinstance(node, ast.Compare) and len(old) > 30 and len(changed) == 1 and changed[0][0] in _RELATIONS:
        return "one `{}` becomes `{}`".format(*changed[0])
    return f"`{old}` becomes `{new}`"


def _anywhere(node: ast.AST) -> Iterator[tuple[int, str]]:
    if isinstance(node, ast.Compare):
        for k, relation in enumerate(node.ops):
            if other := _OTHER_RELATION.get(type(relation)):
                ops = [*node.ops[:k], other(), *node.ops[k + 1 :]]
                yield _RELATION, ast.unparse(ast.Compare(node.left, ops, node.comparators))
    elif isinstance(node, ast.Constant) and isinstance(node.value, int | float) and not isinstance(node.value, bool):
        values = (node.value - 1, node.value + 1) if isinstance(node.value, int) else (round(node.value),)
        yield from ((_OFF_BY_ONE, str(value)) for value in values)


class _Choices:
    """What can be written with the names of the rule's own arguments."""

    def __init__(self, draft: Draft, names: list[str]) -> None:
        (self._i, self._j, self._node), self._kind = names, draft.rule.kind
        self._constants = {ast.unparse(each.targets[0]) for each in draft.tree.body if isinstance(each, ast.Assign)}
        u, between = f"{self._node}.unscheduled", f"{self._node}.between"
        self._counts = [u, f"{u} - 1", f"{u} + 1"] + (
            [between, f"{between} + 1", f"{between} + 2"] if self._kind == "swap" else []
        )

    def instead_of(self, node: ast.AST, old: str) -> Iterator[tuple[int, str]]:
        i, j, facts = self._i, self._j, self._node
        if (isinstance(node, ast.Constant) and type(node.value) is int) or (old in self._constants):
            yield from ((_COUNT, count) for count in self._counts)
        if old in (f"{facts}.unscheduled", f"{facts}.between"):
            yield from ((_OFF_BY_ONE, f"{old} {sign} 1") for sign in "+-")
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Sub):
            yield from ((_MAXIMUM, f"{extreme}(0, {old})") for extreme in ("max", "min"))
        if self._kind == "reorder":
            later = {f"{x}.end": [f"max({x}.end, {facts}.min_release)"] for x in (i, j)}
        else:
            later = {f"{x}.r": [f"{x}.start"] for x in (i, j)}
            later |= {f"{x}.end": [f"max({x}.end, {y}.r)"] for x, y in ((i, j), (j, i))}
            later[f"{facts}.time"] = [f"max({old}, {x}.r)" for x in (i, j)] + [f"max({old}, {facts}.min_release)"]
        yield from ((_MAXIMUM, new) for new in later.get(old, ()))
        if self._kind != "reorder" and isinstance(node, ast.Compare) and type(node.ops[0]) in (ast.LtE, ast.GtE):
            a, b = map(ast.unparse, [node.left, node.comparators[0]][:: 1 if isinstance(node.ops[0], ast.LtE) else -1])
            first, second = (j, i) if self._kind == "sibling" else (i, j)  # The first moves forward.
            yield from ([(_TIE_BREAK, f"({a}, {first}.number) < ({b}, {second}.number)")] if len(node.ops) == 1 else [])

    def conditions(self) -> Iterator[tuple[int, str]]:
        i, j, facts = self._i, self._j, self._node
        fields = ("cost", "end") if self._kind == "reorder" else ("p", "r", "start", "end")
        texts = [f"{j}.{field} {relation} {i}.{field}" for field in fields for relation in _RELATIONS]
        if self._kind == "reorder":
            texts.append(f"{j}.end <= max({i}.end, {facts}.min_release)")
        else:
            first, second = (j, i) if self._kind == "sibling" else (i, j)
            texts += [
                f"{first}.end <= {second}.r",
                f"{first}.p == {facts}.min_p",
                f"{facts}.time >= {facts}.max_release",
            ]
            texts += [f"{facts}.between == 0"] if self._kind == "swap" else []
            yield _TIE_BREAK, f"{first}.number < {second}.number"
            for field in ("p", "end"):
                yield _TIE_BREAK, f"{i}.{field} != {j}.{field} or {first}.number < {second}.number"
            yield _TIE_BREAK, f"({i}.p, {i}.end) != ({j}.p, {j}.end) or {first}.number < {second}.number"
        yield from ((_CONDITION, text) for text in texts)


def _parsed(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


def _replaced(draft: Draft, place: int, text: str) -> Draft:
    tree = copy.deepcopy(draft.tree)
    target = list(ast.walk(tree))[place]

    class Replacer(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> ast.AST:
            return _parsed(text) if node is target else self.generic_visit(node)

    return replace(draft, tree=ast.Module([Replacer().visit(each) for each in tree.body], []))  # type: ignore[misc]


def _restricted(draft: Draft, condition: str) -> Draft:
    tree = copy.deepcopy(draft.tree)
    function = tree.body[-1]
    assert isinstance(function, ast.FunctionDef)
    last, *others = [node for node in ast.walk(function) if isinstance(node, ast.Return)]
    if others or last.value is None:
        function.body.insert(
            ast.get_docstring(function) is not None, ast.parse(f"if not ({condition}): return False").body[0]
        )
    else:
        is_and = isinstance(last.value, ast.BoolOp) and isinstance(last.value.op, ast.And)
        last.value = ast.BoolOp(
            ast.And(), [*(getattr(last.value, "values", []) if is_and else [last.value]), _parsed(condition)]
        )
    return replace(draft, tree=tree)
