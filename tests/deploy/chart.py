"""The chart as Helm renders it, and a pod's environment as the kubelet would make it."""

import math
import re
from base64 import b64decode
from functools import cache
from pathlib import Path

from tests.deploy.tools import helm, yaml
from tests.fixtures.processes import ROOT

CHART = ROOT / "helm"
_DOCUMENTED = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/deployment.md").read_text("utf-8"), re.DOTALL)
VALUE_SETS = {
    "default": {},
    **{
        path.stem: yaml.safe_load(path.read_text()) for path in sorted(Path(__file__).parent.glob("values/*"))
    },
    **{f"docs-{number}": yaml.safe_load(text) for number, text in enumerate(_DOCUMENTED, 1)},
}


class Release:
    def __init__(self, values, name="flattop"):
        with helm.Chart.load(CHART) as chart:
            chart.validate_schema(values)
            files = chart.render(values, name=name, namespace="grid")
        self.notes = files.pop("flattop/templates/NOTES.txt")
        self.resources = [each for text in files.values() for each in yaml.safe_load_all(text) if each]
        self.template = self.one("Deployment")["spec"]["template"]
        self.pod = self.template["spec"]
        (self.container,) = self.pod["containers"]

    def all(self, *kinds):
        return [each for each in self.resources if each["kind"] in kinds]

    def one(self, kind, component="api"):
        labelled = ("app.kubernetes.io/component", component)
        (found,) = [each for each in self.all(kind) if labelled in each["metadata"]["labels"].items()]
        return found

    def secret(self, name, key):
        (found,) = [each for each in self.all("Secret") if each["metadata"]["name"] == name]
        return b64decode(found["data"][key]).decode()

    def environment(self, container, root):
        """The container's variables, with its Secrets mounted under `root` and its paths led there."""
        variables = {}
        for entry in container["env"]:
            source = entry.get("valueFrom", {})
            if "secretKeyRef" in source:
                value = self.secret(**source["secretKeyRef"])
            elif "resourceFieldRef" in source:
                section, resource = source["resourceFieldRef"]["resource"].split(".")
                value = str(math.ceil(container["resources"][section][resource]))
            else:
                value = expand(entry["value"], variables)
            variables[entry["name"]] = f"{root}{value}" if value.startswith("/") else value
        self._mount(container, root)
        return variables

    def _mount(self, container, root):
        secrets = {each["name"]: each["secret"] for each in self.pod["volumes"] if "secret" in each}
        for mount in container["volumeMounts"]:
            folder = Path(f"{root}{mount['mountPath']}")
            folder.mkdir(parents=True, exist_ok=True)
            if secret := secrets.get(mount["name"]):
                for item in secret["items"]:
                    (folder / item["path"]).write_text(self.secret(secret["secretName"], item["key"]))


@cache
def rendered(name):
    return Release(VALUE_SETS[name])


def expand(text, variables):
    return re.sub(r"\$\((\w+)\)", lambda found: variables[found[1]], text)
