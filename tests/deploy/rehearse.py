"""The Dockerfile's install and start steps, with no container engine. It needs root, Linux and setpriv.

    python -m tests.deploy.rehearse [PYTHON]

PYTHON stands in for the base image's, and every user must be able to run it.
"""

import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

from tests.deploy.dockerfile import copies, instructions
from tests.fixtures.processes import ROOT, free_port, wait_until


def build(scratch, python):
    """Run the build stage, with /opt/flattop moved into `scratch`, and keep only what the image keeps."""
    sources = scratch / "src"
    sources.mkdir()
    for source, destination in copies():
        if (ROOT / source).is_dir():
            shutil.copytree(
                ROOT / source, sources / destination, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(ROOT / source, sources / destination)
    script = instructions("RUN")[0].replace("/opt/flattop", f"{scratch}/flattop")
    subprocess.run(["sh", "-c", script.replace("python ", f"{python} ", 1)], cwd=sources, check=True)
    shutil.rmtree(sources)
    subprocess.run(["chmod", "-R", "a-w", scratch / "flattop"], check=True)


def start(scratch, port, key):
    """Run the image's command as its user, on loopback, with an empty folder for /tmp."""
    user, group = instructions("USER")[0].split(":")
    (tmp := scratch / "tmp").mkdir()
    os.chown(tmp, int(user), int(group))
    confined = ["setpriv", f"--reuid={user}", f"--regid={group}", "--clear-groups", "--no-new-privs"]
    words = json.loads(instructions("ENTRYPOINT")[0]) + json.loads(instructions("CMD")[0])
    command = [{"0.0.0.0": "127.0.0.1", "8000": str(port)}.get(word, word) for word in words]
    variables = {"PATH": f"{scratch}/flattop/bin:/usr/bin:/bin", "HOME": str(tmp), "TMPDIR": str(tmp)}
    variables |= {
        "FLATTOP_API_KEYS": f"rehearsal:{key}:*",
        "FLATTOP_CORES": "2",
        "FLATTOP_LOG_LEVEL": "WARNING",
    }
    return psutil.Popen([*confined, *command], env=variables, cwd="/")


def is_ready(server, http):
    assert server.poll() is None, "flattop stopped"
    time.sleep(0.1)
    with suppress(httpx.TransportError):
        return http.get("/readyz").is_success


def post_examples(http):
    """Post the OpenAPI example of each route that takes JSON and no path parameter. Says how many."""
    posted = 0
    for path, methods in http.get("/openapi.json").json()["paths"].items():
        body = methods.get("post", {}).get("requestBody", {}).get("content", {}).get("application/json")
        if body and "{" not in path:
            for example in body["examples"].values():
                reply = http.post(path, json=example["value"])
                assert reply.is_success, (path, reply.text)
                posted += 1
    return posted


def kernels_in(folder):
    return len(list(folder.rglob("*.nbc")))


def rehearse(scratch):
    port, key, began = free_port(), secrets.token_hex(16), time.monotonic()
    server = start(scratch, port, key)
    try:
        url, headers = f"http://127.0.0.1:{port}", {"X-API-Key": key}
        with httpx.Client(base_url=url, headers=headers, timeout=120, trust_env=False) as http:
            wait_until(lambda: is_ready(server, http), 600)
            seconds, family = time.monotonic() - began, [server, *server.children(recursive=True)]
            cpu_s = sum(sum(each.cpu_times()[:4]) for each in family)
            megabytes = sum(each.memory_full_info().pss for each in family) / 2**20
            print(f"Ready in {seconds:.1f} s, after {cpu_s:.1f} s of CPU, in {megabytes:.0f} MiB.")
            print(f"{post_examples(http)} examples answered.")
        probe = json.loads(instructions("HEALTHCHECK")[0].partition("CMD")[2])
        subprocess.run([sys.executable, *(word.replace("8000", str(port)) for word in probe[1:])], check=True)
    finally:
        server.terminate()
        code = server.wait(30)
    built, used = kernels_in(scratch / "flattop/kernels"), kernels_in(scratch / "tmp")
    print(f"{built} kernels were built, and {used - built} compiled since. SIGTERM: exit {code}.")
    assert built == used > 0
    assert code == 0


def main():
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        scratch.chmod(0o755)
        build(scratch, sys.argv[1] if sys.argv[1:] else "/usr/bin/python3")
        rehearse(scratch)


if __name__ == "__main__":
    main()
