"""A suite's outcomes as JUnit XML, which CI services show."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.etree import ElementTree

from hil.common.errors import InputError
from hil.common.output import new_file
from hil.common.text import printable
from hil.record.evidence import requirement_text
from hil.record.remarks import challenge_notes, controller_source, flown_by, remarks, warning_texts
from hil.suite.pool import Outcome

_TAGS = {"fail": "failure", "error": "error", "aborted": "skipped"}


def withdraw(path: Path) -> None:
    """Remove an earlier suite's report, and nothing else, lest it pass for one that never ran."""
    try:
        with path.open("rb") as file:
            start = file.read(1000)
        if start and b"<testsuite" not in start:
            raise InputError(f"{path}: exists and is not JUnit XML; name another file")
        if path.is_file():
            path.unlink()
    except FileNotFoundError:
        return
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def _properties(outcome: Outcome) -> Iterator[tuple[str, str]]:
    for each in outcome.get("warnings", ()):
        yield "hil_warning", f"{each['kind']}: {each['message']}"
    if challenge := outcome.get("challenge"):
        yield "hil_challenge", f"{challenge['verdict']}: {challenge['message']}"


def write_junit(path: Path, outcomes: Mapping[str, Outcome]) -> None:
    """A test case for each rig. XML cannot hold control characters, so they are spelt out."""
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", name="hil", tests=str(len(outcomes)))
    total_s = 0.0
    for rig, outcome in outcomes.items():
        time_s = outcome.get("timing", {}).get("loop_s", 0.0)
        total_s += time_s
        case = ElementTree.SubElement(
            suite, "testcase", classname="hil", name=printable(rig), time=f"{time_s:.3f}"
        )
        if named := list(_properties(outcome)):
            properties = ElementTree.SubElement(case, "properties")
            for name, value in named:
                ElementTree.SubElement(properties, "property", name=name, value=printable(value))
        record = [f"record: {outcome['run_dir']}"] if "run_dir" in outcome else []
        record += challenge_notes(outcome)
        if tag := _TAGS.get(outcome["verdict"]):
            lines = [printable(line) for line in (*remarks(outcome), *record)]
            ElementTree.SubElement(case, tag, message=lines[0]).text = "\n".join(lines)
        judged = [f"flown by {flown_by(outcome)}"] if "link" in outcome else []
        judged += filter(None, [controller_source(outcome)])
        judged += [f"warning: {text}" for text in warning_texts(outcome)]
        judged += [
            f"{'met' if each['passed'] else 'NOT MET'}: {requirement_text(each)}"
            for each in outcome.get("requirements", ())
        ]
        ElementTree.SubElement(case, "system-out").text = "\n".join(map(printable, judged + record))
    for name, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        suite.set(name, str(len(suite.findall(f"testcase/{tag}"))))
    suite.set("time", f"{total_s:.3f}")
    ElementTree.indent(root)
    with new_file(path, replace=True) as file:
        ElementTree.ElementTree(root).write(file, "utf-8", xml_declaration=True)
