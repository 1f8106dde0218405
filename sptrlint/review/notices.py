"""What stderr says about the run itself."""

from collections import Counter
from collections.abc import Iterator

from sptrlint.findings import Omission
from sptrlint.pipeline import Analysis
from sptrlint.project import Project
from sptrlint.report import Notice
from sptrlint.report.phrases import counted, omission_sentence
from sptrlint.report.terminal import position

_HEADERS_NAMED = 5


def notices_of(project: Project, analysis: Analysis, *, strict: bool) -> list[Notice]:
    notices = [Notice("note", note) for note in project.notes]
    notices += (Notice("error", problem.message, problem.file) for problem in analysis.problems)
    for file, reading in analysis.flawed.items() if strict else ():
        errors = counted(reading.errors, "compile error")
        notices.append(Notice("error", f"{file}: {errors} (--strict); the first is {reading.first_error}", file))
    if analysis.flawed:
        notices.append(Notice("warning", "\n".join(_compile_errors(project, analysis, strict))))
    return notices


def _compile_errors(project: Project, analysis: Analysis, strict: bool) -> Iterator[str]:
    flawed = analysis.flawed
    yield f"{len(flawed)} of {counted(len(project.units), 'file')} had compile errors; what did parse was analyzed"
    missing = Counter(header for reading in flawed.values() for header in dict.fromkeys(reading.missing_headers))
    if missing:
        more = f" and {len(missing) - _HEADERS_NAMED} more" if len(missing) > _HEADERS_NAMED else ""
        yield f"missing headers: {', '.join(name for name, _ in missing.most_common(_HEADERS_NAMED))}{more}"
    elif not strict:
        yield f"the first is {next(iter(flawed.values())).first_error}"
    if project.builds.databases:
        yield "build once to generate headers, or add flags after -- or in sptrlint.toml"
    else:
        yield "give a compile database with -p, or flags after -- (such as -- -Iinclude -std=c++20) or in sptrlint.toml"


def omissions_in(project: Project, analysis: Analysis) -> list[Omission]:
    return sorted({each for each in analysis.coverage.omissions if project.reports_on(each.location.file)})


def statistics(project: Project, analysis: Analysis) -> Iterator[str]:
    omissions = omissions_in(project, analysis)
    effort, coverage = analysis.effort, analysis.coverage
    share = f" ({coverage.finished / coverage.functions:.1%})" if coverage.functions else ""
    rows = {
        "files reported on": len(project.files),
        "units": len(project.units),
        "  from the cache": effort.units_cached,
        "  parsed": effort.units_parsed,
        "  parsed on precompiled headers": effort.units_precompiled,
        "  with compile errors": len(analysis.flawed),
        "  not analyzed": len(project.units) - effort.units_cached - effort.units_parsed,
        "  read again with options on": len(project.optional.units),
        "functions that touch ownership": coverage.functions,
        "  simulated to their end": f"{coverage.finished}{share}",
        "  with a branch left untried": coverage.out_of_budget,
        "  not fully analyzed": len(omissions),
        "library operations with no model": len(coverage.unmodelled),
        "scenarios": effort.scenarios,
        "  reused": effort.scenarios_cached,
        "paths": coverage.paths,
        "steps": coverage.steps,
        "time": f"{sum(effort.phases.values()):.2f} s",
        **{f"  {phase}": f"{seconds:.2f} s" for phase, seconds in effort.phases.items()},
        "processor time precompiling": f"{effort.spent.get('planning', 0) + effort.spent.get('precompiling', 0):.2f} s",
        "processor time parsing units": f"{effort.parse_seconds:.2f} s",
        "processor time lowering units": f"{effort.lower_seconds:.2f} s",
        "processor time simulating": f"{effort.spent.get('simulating', 0):.2f} s",
    }
    yield from (f"{label:<34}{value}" for label, value in rows.items())
    for file, reading in analysis.flawed.items():
        missing = f"; missing {', '.join(reading.missing_headers)}" if reading.missing_headers else ""
        yield f"{project.scope.relative(file)}: {counted(reading.errors, 'compile error')}{missing}"
    yield from (f"{position(each.location)}: {omission_sentence(each)}" for each in omissions)
    if coverage.unmodelled:
        yield f"no model, so the object became unknown: {', '.join(coverage.unmodelled)}"
