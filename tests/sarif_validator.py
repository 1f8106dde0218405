"""Microsoft's validator, and the 2.1.0 schema that comes with it: npm install --global @microsoft/sarif-multitool"""

import json
import shutil
import subprocess
from pathlib import Path

import jsonschema

COMMAND = "sarif-multitool"

# This one rule would fetch every address in the log.
OFFLINE = """\
<Properties>
  <Properties Key="SARIF2006.UrisShouldBeReachable.Options">
    <Property Key="RuleEnabled" Value="Disabled" Type="Driver.RuleEnabledState" />
  </Properties>
</Properties>
"""


def executable():
    package = Path(shutil.which(COMMAND)).resolve().parent
    script = "process.stdout.write(require(process.argv[1]))"
    return Path(subprocess.check_output(["node", "-e", script, package], text=True))


def schema_errors(log):
    schema = json.loads((executable().parent / "sarif-2.1.0.json").read_text(encoding="utf-8-sig"))
    validator = jsonschema.Draft202012Validator(schema, format_checker=jsonschema.FormatChecker())
    return [f"{error.json_path}: {error.message}" for error in validator.iter_errors(log)]


def validator_errors(log, folder):
    """By the rules of the standard and by those of GitHub code scanning."""
    (folder / "offline.xml").write_text(OFFLINE)
    (folder / "log.sarif").write_text(json.dumps(log))
    options = ["--config", "offline.xml", "--rule-kind", "Sarif;Gh", "--level", "Error", "--log", "ForceOverwrite"]
    command = [executable(), "validate", "log.sarif", "--output", "verdict.sarif", *options]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    [run] = json.loads((folder / "verdict.sarif").read_text(encoding="utf-8-sig"))["runs"]
    assert run["invocations"][0]["executionSuccessful"]
    return [(result["ruleId"], result["message"].get("arguments")) for result in run["results"]]
