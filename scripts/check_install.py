"""Installs ews away from the checkout, without extras, and runs the demo and the GPW data with it.

From the wheel and from the checkout's git URL, each as the present user and, under root, as `nobody` too.
Both hold the last commit. Usage: python scripts/check_install.py DATA_FOLDER [--python FILE]
"""

import argparse
import csv
import io
import os
import pwd
import re
import shutil
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
HELP_SECONDS = 0.5


def call(*command: str | Path, **how: Any) -> str:
    result = subprocess.run(command, capture_output=True, encoding="utf-8", **how)
    if result.returncode:
        sys.exit(f"Failed: {' '.join(map(str, command))}\n{result.stdout[-2000:]}{result.stderr[-4000:]}")
    return result.stdout


def check(holds: object, fault: str) -> None:
    if not holds:
        sys.exit(f"Failed: {fault}")


def as_user(user: pwd.struct_passwd, home: Path) -> dict[str, Any]:
    """With none of this shell's settings, so that ews finds its default home."""
    home.mkdir()
    os.chown(home, user.pw_uid, user.pw_gid)
    machine = {name: value for name, value in os.environ.items() if name.startswith(("OPENBLAS", "OMP"))}
    how: dict[str, Any] = {
        "cwd": home,
        "env": {"HOME": str(home), "PATH": f"{os.defpath}:/usr/sbin", **machine},
    }
    if user.pw_uid != os.getuid():
        how |= {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
    return how


def use(programs: Path, gpw: Path, how: dict[str, Any]) -> str:
    ews, times = programs / "ews", []
    for _ in range(5):
        start = time.perf_counter()
        call(ews, "--help", **how)
        times.append(time.perf_counter() - start)
    check(min(times) < HELP_SECONDS, f"ews --help took {min(times):.2f} s")

    call(ews, "ingest", gpw, **how)
    with_imports = how | {"env": how["env"] | {"PYTHONPROFILEIMPORTTIME": "1"}}
    run = subprocess.run([ews, "run", "--quarter", "2023Q3"], capture_output=True, text=True, **with_imports)
    check(run.returncode == 0, run.stderr[-2000:])
    check("numpy" in run.stderr and not re.search(r"\| +torch$", run.stderr, re.M), "a run imports torch")
    scores = csv.DictReader(io.StringIO(call(ews, "export", "scores", **how)))
    scored = sum(row["status"] == "scored" for row in scores)
    check(scored > 300, f"only {scored} GPW companies were scored")
    for name in ("report.html", "report.xlsx"):
        call(ews, "report", "--out", name, **how)
    refusal = subprocess.run([ews, "scheduler"], capture_output=True, text=True, timeout=60, **how)
    check("ews[airflow]" in refusal.stderr, f"ews scheduler without the extra said: {refusal.stderr}")
    return f"--help {min(times):.2f} s, {scored} GPW companies scored, demo served {demo(ews, how)} files"


def demo(ews: Path, how: dict[str, Any]) -> int:
    """Fetches the first page, and every script and style sheet that it names."""
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    command = [str(ews), "demo", "--companies", "60", "--port", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **how
    ) as server:
        try:
            output = ""
            for line in server.stdout or ():
                output += line
                if found := re.search(r"http://127\.0\.0\.1:[0-9]+", line):
                    page = fetch(found[0]).read().decode()
                    links = re.findall(r'(?:src|href)="(/[^/"][^"]*)"', page)
                    check(any(".css" in link for link in links), "the page names no style sheet")
                    return len(
                        [fetch(found[0] + link).read() for link in (*links, "/health", "/_dash-layout")]
                    )
            sys.exit(f"Failed: the demo served nothing\n{output}")
        finally:
            server.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with gpw/")
    parser.add_argument("--environment", type=Path, help="a virtual environment to keep for the next time")
    parser.add_argument("--python", default=sys.executable, help="an interpreter that `nobody` may run")
    arguments = parser.parse_args()
    os.environ.pop("PYTHONPATH", None)
    users = [pwd.getpwuid(os.getuid())]
    if os.getuid() == 0:
        users.append(pwd.getpwnam("nobody"))
    with tempfile.TemporaryDirectory(prefix="ews-install-") as folder:
        work = Path(folder)
        work.chmod(0o755)
        gpw = shutil.copytree(arguments.data / "gpw", work / "gpw")
        programs = (arguments.environment or work / "environment").resolve() / "bin"
        call(arguments.python, "-m", "venv", programs.parent)
        url = f"git+{ROOT.as_uri()}@{call('git', 'rev-parse', 'HEAD', cwd=ROOT).strip()}"
        call(programs / "pip", "wheel", "--no-deps", "--wheel-dir", work, url)
        for label, source in (("wheel", next(work.glob("*.whl"))), ("git", url)):
            call(programs / "pip", "uninstall", "--yes", "ews")
            call(programs / "pip", "install", "--constraint", ROOT / "constraints.txt", source)
            check(not (programs / "airflow").exists(), "Airflow was installed")
            for user in users:
                how = as_user(user, work / f"{label}-{user.pw_name}")
                print(f"{label}, as {user.pw_name}: {use(programs, gpw, how)}", flush=True)


if __name__ == "__main__":
    main()
