"""Mark one notebook: run it, judge its answers outside its process, and follow wrong ones through."""

import math
from collections.abc import Sequence
from typing import Any

from ruinedu.grading.judge import Verdict, agrees, form_problem, judge
from ruinedu.grading.keys import Key, Solutions
from ruinedu.grading.limits import Limits
from ruinedu.grading.notebooks import Notebook
from ruinedu.grading.questions import Answer, Question, earlier
from ruinedu.grading.running import Outcome, run_notebook

ASTRAY = ("wrong", "mistake", "invalid")


def carried(question: Question, answer: Answer, verdict: Verdict) -> Any:
    """Find what to put in the solutions in place of this answer, or None if it gives nothing to follow.

    An answer of 0 or infinity would make the later work trivial, so it is not followed.
    """
    if question.kind in ("function", "simulator"):
        return verdict.mistake  # the student's code never runs beside the solutions, but a known mistake can
    if not answer or (verdict.mistake is None and form_problem(question, answer)):
        return None
    if question.kind == "number" and verdict.outcome in ("wrong", "forbidden"):
        usable = any(answer["values"]) and all(map(math.isfinite, answer["values"]))
        return answer if usable else None
    return answer


def is_trivial(question: Question, target: Answer) -> bool:
    """Say whether an absurd earlier answer has driven this one to 0 or infinity, where it shows no method."""

    def extreme(answer: Answer) -> bool:
        return all(abs(value) <= question.atol or math.isinf(value) for value in answer["values"])

    return "values" in target and extreme(target) and not extreme(question.right)


def follow_through(
    solutions: Solutions, key: Key, answers: dict[str, Answer], verdicts: dict[str, Verdict], bounds: Limits
) -> None:
    """Give full marks to each wrong answer that is right given the student's own earlier ones."""
    theirs, causes = {}, {}
    for question in key.automatic:
        if verdicts[question.label].outcome not in ASTRAY:
            continue
        if "problem" in answers[question.label]:
            continue
        values = {
            other.label: value
            for other in earlier(question, key.questions)
            if (value := carried(other, answers.get(other.label, {}), verdicts[other.label])) is not None
        }
        differing = [other.label for other in key.automatic if values.get(other.label, other.right) != other.right]
        if differing:
            theirs.update(values)
            causes[question.label] = [label for label in differing if verdicts[label].outcome != "right"] or differing
    targets = solutions.follow(key, theirs, bounds) if causes else {}
    for question in key.automatic:
        answer, target = answers.get(question.label, {}), targets.get(question.label, {})
        if question.label not in causes or form_problem(question, answer) or is_trivial(question, target):
            continue
        if agrees(question, answer, target):
            message = f"This follows correctly from your answer to {' and '.join(causes[question.label])}."
            verdicts[question.label] = Verdict("followed", question.marks, message)


def mark_notebook(
    notebook: Notebook, solutions: Solutions, key: Key, bounds: Limits, hidden: Sequence[str] = ()
) -> tuple[dict[str, Verdict], Outcome]:
    outcome = run_notebook(notebook, key, solutions.modules, bounds, hidden)
    verdicts = {
        question.label: judge(question, outcome.answers.get(question.label, {}), outcome.used.get(question.label, ()))
        for question in key.automatic
    }
    follow_through(solutions, key, outcome.answers, verdicts, bounds)
    for question in key.automatic:
        later = judge(question, outcome.later.get(question.label, {}))
        if verdicts[question.label].outcome in ASTRAY and later.outcome == "right":
            outcome.mended.append(question.label)
    return verdicts, outcome
