"""The life of one installation, in order: install, use, upgrade, uninstall. `.ci/windows` runs it.

It changes the account that it runs in, so it is for a Wine prefix that is thrown away.
"""

import csv
import ctypes
import inspect
import json
import os
import re
import subprocess
import sys
import time
import winreg
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import win32con
import win32gui

from xl_papercut.excel import background, formulas
from xl_papercut.excel.computer import USER_VARIABLES, Computer

HERE = Path(__file__).parent
CHECKOUT = HERE.parents[1]
SETUP = CHECKOUT / "dist" / "PapercutSetup.exe"
PORTABLE = Path(sys.executable).parents[1]
HOME = Path(os.environ["LOCALAPPDATA"], "Programs", "Papercut")
PYTHON, PAPERCUT = HOME / "python" / "python.exe", HOME / "bin" / "papercut.exe"
PACKAGES = HOME / "python" / "Lib" / "site-packages"
UNINSTALLER = HOME / "Uninstall Papercut.exe"
CACHE = Path(os.environ["LOCALAPPDATA"], "xl_papercut")
ROAMING = Path(os.environ["APPDATA"], "Microsoft", "Windows")
MENU = ROAMING / "Start Menu" / "Programs" / "Papercut"
DROP = Path.home() / "Desktop" / "Plan a workbook.lnk"
SEND_TO = ROAMING / "SendTo" / DROP.name
KEY = r"HKEY_CURRENT_USER\Software\Microsoft\Windows\CurrentVersion\Uninstall\Papercut"
DESK = Path(r"C:\Мои планы")
OPENED = Path(r"C:\opened.txt")
# Longer than NSIS' own strings, which is how installers come to cut a Path short.
OWN_PATH = ";".join(rf"%USERPROFILE%\tool {number}" for number in range(80))
IN_USE, UNSUITABLE = 3, 5

computer = Computer()


def run(*command, status=0, timeout=600, **options):
    """What it printed, which must be UTF-8."""
    done = subprocess.run(
        command if len(command) > 1 else str(command[0]),
        input=b"\n",
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=timeout,
        **options,
    )
    assert done.returncode == status, done.stdout.decode(errors="replace")[-20_000:]
    return done.stdout.decode()


def variable(name):
    return computer.registry(USER_VARIABLES, name)


def eventually(condition, seconds=120):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, inspect.getsource(condition)
        time.sleep(0.2)
    return found


def was_opened(workbook):
    return OPENED.exists() and f"{workbook}\n" in OPENED.read_text("utf-8")


@pytest.fixture(scope="module", autouse=True)
def account():
    """It has a Path of its own, and a program that notes each workbook that is opened."""
    assert hasattr(ctypes.windll.ntdll, "wine_get_version"), "This would spoil a real account."
    DESK.mkdir(exist_ok=True)
    computer.set_variable("Path", OWN_PATH)
    note = f"import sys; print(sys.argv[1], file=open(r'{OPENED}', 'a', encoding='utf-8'))"
    opener = f'"{sys.executable}" -c "{note}" "%1"'
    for key, value in ((".xlsx", "Book"), (".xlsm", "Book"), (r"Book\shell\open\command", opener)):
        winreg.SetValue(winreg.HKEY_CLASSES_ROOT, key, winreg.REG_SZ, value)


@contextmanager
def excel():
    """Gives a function that calls a formula, in the Python that set-up chose."""
    command = [sys.executable, HERE / "call_formulas.py", variable("PAPERCUT_PYTHON")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:

        def formula(*call):
            process.stdin.write(f"{json.dumps(call)}\n".encode())
            process.stdin.flush()
            return json.loads(process.stdout.readline())

        yield formula
    assert process.returncode == 0


def test_a_folder_that_is_too_deep_or_holds_another_python_is_refused():
    run(f'"{SETUP}" /S /D=C:\\{"deep" * 50}', status=UNSUITABLE)
    run(f'"{SETUP}" /S /D={PORTABLE}', status=UNSUITABLE)
    assert computer.registry(KEY, "InstallLocation") is None


def test_it_installs_silently_and_does_the_work_of_setup():
    run(SETUP, "/S")
    assert variable("PAPERCUT_PYTHON") == str(PYTHON)
    assert variable("Path") == f"{OWN_PATH};{PAPERCUT.parent}"
    assert "ok      Solver" in (HOME / "setup.log").read_text("utf-8")
    assert run(PAPERCUT, "--version").split()[1] == computer.registry(KEY, "DisplayVersion")
    entries = ["New Papercut workbook", "Papercut doctor", "Papercut example", "Plan a workbook"]
    assert sorted(link.stem for link in MENU.iterdir()) == entries
    assert DROP.exists() and SEND_TO.exists()


def test_the_first_plan_has_nothing_left_to_compile_and_uses_the_second_process():
    def compiled():
        return {*HOME.rglob("*.pyc"), *CACHE.glob("*.code")}

    before = compiled()
    assert list(CACHE.glob("*.code"))
    code = (
        "import sys, xlwings, xl_papercut.excel.ribbon, xl_papercut.excel.formulas\n"
        "from xl_papercut import cli\n"
        "from xl_papercut.runtime.second_process import SecondProcess\n"
        "run = SecondProcess.run\n"
        "SecondProcess.run = lambda *given: (run(*given), print('Second process answered'))[0]\n"
        "sys.exit(cli.main(sys.argv[1:]))"
    )
    run(PAPERCUT, "new", "цех.xlsm", "--example", cwd=DESK)
    printed = run(PYTHON, "-c", code, "plan", "цех.xlsm", "--json", "план.json", cwd=DESK)
    print(printed)
    assert "Second process answered" in printed
    assert "Wrote план.json" in printed
    assert "keeps every rule" in run(PAPERCUT, "check", "цех.xlsm", "план.json", cwd=DESK)
    assert compiled() == before


def test_it_has_the_licences_and_no_pro_part_and_nothing_of_the_building_computer():
    licensed = {folder.name.rpartition("-")[0].lower() for folder in (HOME / "Licences").iterdir()}
    wheels = {info.name.split("-")[0].replace("_", "-") for info in PACKAGES.glob("*.dist-info")}
    assert wheels - licensed == {"xl-papercut"}
    assert {"python", "openssl", "vc14_runtime", "distlib"} <= licensed
    assert not [*PACKAGES.glob("xlwings/pro"), *PACKAGES.glob("xlwings/*.pyd")]
    assert not list(PACKAGES.glob("*/direct_url.json"))
    assert run(PYTHON, "-c", "import xlwings; print(xlwings.__pro__)").strip() == "False"


def test_another_python_cannot_disturb_it(tmp_path):
    user_packages = Path(os.environ["APPDATA"], "Python", "Python312", "site-packages")
    user_packages.mkdir(parents=True, exist_ok=True)
    for folder in (tmp_path, user_packages):
        for name in ("numpy.py", "xl_papercut.py", "sitecustomize.py", "usercustomize.py", "a.pth"):
            (folder / name).write_text("import os; os._exit(9)")
    registered = r"Software\Python\PythonCore\3.12\PythonPath\Other"
    winreg.SetValue(winreg.HKEY_CURRENT_USER, registered, winreg.REG_SZ, str(tmp_path))
    other = dict.fromkeys(("PYTHONHOME", "PYTHONPATH", "CONDA_PREFIX"), str(tmp_path))
    options = {"cwd": tmp_path, "env": os.environ | other | {"PYTHONIOENCODING": "ascii"}}
    assert "Read from Orders" in run(PAPERCUT, "check", DESK / "цех.xlsm", **options)
    assert "нет.xlsx" in run(PAPERCUT, "plan", "нет.xlsx", status=2, **options)
    path = run(PYTHON, "-c", "import sys, numpy; print(*sys.path, sep='\\n')", **options)
    assert all(HOME in Path(line).parents for line in path.splitlines())


@pytest.mark.parametrize(
    "name", ["a?b.xlsx", "ab:c.xlsx", "con.xlsx", "a" * 300], ids=lambda name: name[:9]
)
def test_a_name_that_windows_forbids_is_refused_before_the_solve(name):
    printed = run(PAPERCUT, "plan", "цех.xlsm", "-o", name, status=2, cwd=DESK)
    assert "cannot be written: Windows" in printed
    assert "Planning" not in printed


def test_every_formula_answers_through_the_real_dll_and_com_server():
    def table(name):
        with (PACKAGES / "xl_papercut/tables/example" / f"{name}.csv").open(encoding="utf-8") as f:
            return list(csv.reader(f))

    mill = [table(name) for name in ("Orders", "Grades", "Machines", "Rates", "Slitters")]
    calls = [
        (("pc_roll_weight", 1000, 5000, 100), 0.5),
        (("pc_roll_length", 1000, 100, 100), 7775),
        (
            ("pc_trim", [600, 400], [3, 3], 1000, None, 2),
            [["Sets", "Trim", "Roll 1", "Roll 2"], [3, 0, 600, 400]],
        ),
        (("pc_trim", [600, 400], [3, 3], 1000, *[None] * 6, "sets", 5), 5),
        (("pc_patterns", [600, 400], 1000, 1), [["Trim", "Roll 1", "Roll 2"], [0, 600, 400]]),
        (("pc_setups", [[600, 400], [500, 500]], 2, 5, [600, 400]), [[0, 7], [0, 7], [7, 0]]),
        (
            ("pc_sequence", [5, 3], [[0, 0], [0, 1], [1, 0]], [9, 3], None, ["Ж", "Я"]),
            [["Job", "Start", "Finish"], ["Я", 0, 3], ["Ж", 4, 9]],
        ),
        (("pc_plan", "status", *mill, table("Settings")), "feasible"),
    ]
    assert {call[0] for call, _ in calls} == {name for name in dir(formulas) if name[:3] == "pc_"}
    with excel() as formula:
        for call, expected in calls:
            began = time.monotonic()
            assert formula(*call) == expected
            print(f"{call[0]}: {time.monotonic() - began:.1f} s")
        assert formula("pc_roll_weight", "широкий", 1, 1).startswith("#PAPERCUT!2015")


def press_plan(excel_pid):
    """Starts a search as the button does, through a cmd.exe that has ended when this returns."""
    code = (
        "import functools, sys; from xl_papercut import api;"
        "from xl_papercut.excel import background as b, solving;"
        "from xl_papercut.excel.computer import Computer;"
        "mill = api.read(sys.argv[1], time_limit=2000).mill;"
        "search = b.Search('planning', 2000, functools.partial(solving.solve, mill));"
        "folder = b.prepare(search, int(sys.argv[2])); b.launch(folder);"
        "print(Computer().short_path(folder))"
    )
    log = DESK / "xlwings.log"
    python = f'"{PYTHON}" -B -c "{code}" "{DESK / "цех.xlsm"}" {excel_pid}'
    folder = Path(run(f'cmd.exe /C cd "{PYTHON.parent}" & {python} 2> "{log}"').strip())
    log.unlink()  # as xlwings does, and could not if the search held it open
    return folder


def state_of(folder):
    with suppress(OSError):
        return (folder / background.STATE).read_text("ascii")
    return ""


def test_a_search_outlives_its_button_shows_its_best_and_keeps_that_on_stop():
    folder = press_plan(os.getpid())
    eventually(lambda: "|busy|planning, " in (state := state_of(folder)) and "% waste" in state)
    (folder / background.GOING).unlink()
    began = time.monotonic()
    eventually(lambda: "|done|" in state_of(folder), seconds=30)
    print(f"Stopped in {time.monotonic() - began:.1f} s")
    result = background.outcome(folder)
    assert result.ok and any("Stopped early" in message for message in result.plan.messages)
    background.discard(folder)


def test_a_search_ends_when_its_excel_has_gone():
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as excel:
        folder = press_plan(excel.pid)
        eventually(lambda: " s of up to " in state_of(folder))
        excel.kill()
    eventually(lambda: not folder.exists(), seconds=30)


@pytest.mark.parametrize(
    ("entry", "name"),
    [
        ("New Papercut workbook", "Papercut mill.xlsm"),
        ("Papercut example", "Papercut example.xlsm"),
    ],
)
def test_the_start_menu_makes_a_workbook_and_opens_it(entry, name):
    os.startfile(MENU / f"{entry}.lnk")
    eventually(lambda: was_opened(computer.documents() / name))


def test_the_doctor_misses_only_excel():
    printed = run(HOME / "Papercut doctor.exe", DESK / "цех.xlsm", status=1)
    assert re.findall(r"PROBLEM (.+?):", printed) == ["Excel"]
    assert "Press Enter" in printed


def test_a_workbook_dropped_on_the_desktop_shortcut_is_planned_and_the_plan_opened():
    workbook = DESK / "R&D's цех (100%).xlsm"
    workbook.write_bytes(content := (DESK / "цех.xlsm").read_bytes())
    os.startfile(DROP, arguments=f'"{workbook}"')
    plan = DESK / "R&D's цех (100%) plan.xlsx"
    eventually(lambda: was_opened(plan))
    assert "keeps every rule" in run(PAPERCUT, "check", plan)
    assert workbook.read_bytes() == content


def test_with_nothing_dropped_it_asks_for_a_workbook():
    (DESK / "broken.xlsx").write_text("no workbook")
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([HOME / "Plan a workbook.exe"], **streams) as process:

        def dialog():
            with suppress(win32gui.error):
                window = win32gui.FindWindow(None, "Choose the workbook to plan")
                return win32gui.IsWindowVisible(window) and window

        window, file_name = eventually(dialog), 0x47C
        box = win32gui.GetDlgItem(window, file_name)
        win32gui.SendMessage(box, win32con.WM_SETTEXT, 0, str(DESK / "broken.xlsx"))
        win32gui.PostMessage(window, win32con.WM_COMMAND, win32con.IDOK, 0)
        printed = process.communicate(timeout=120)[0].decode()
    assert (process.returncode, str(DESK / "broken.xlsx") in printed) == (2, True)


def test_the_whole_suite_passes_on_the_installed_python():
    # That test installs a wheel by pip and PYTHONPATH, and the bundle has neither.
    options = ("-q", "-rfEs", "--tb=short", "--ignore=tests/excel/test_wheel.py")
    printed = run(PYTHON, HERE / "run_pytest.py", *options, cwd=CHECKOUT, timeout=3600)
    print(printed)
    assert re.search(r"\d{4} passed", printed)


def test_while_excel_uses_it_neither_an_upgrade_nor_the_uninstaller_changes_anything():
    with excel() as formula:
        assert formula("pc_roll_weight", 1000, 5000, 100) == 0.5
        before = set(HOME.rglob("*"))
        run(SETUP, "/S", status=IN_USE)
        run(f'"{UNINSTALLER}" /S _?={HOME}', status=IN_USE)
        assert set(HOME.rglob("*")) == before
        assert formula("pc_roll_length", 1000, 100, 100) == 7775


def test_an_upgrade_replaces_the_old_files_and_keeps_the_planners():
    listing, dropped = HOME / "papercut-files.txt", PACKAGES / "xl_papercut" / "dropped.py"
    listing.write_bytes(f"F{dropped.relative_to(HOME)}\r\n".encode() + listing.read_bytes())
    for old in (dropped, PACKAGES / "xl_papercut" / "cli.py"):
        old.write_text("raise SystemExit('an earlier release')")
    for folder in (HOME, PYTHON.parent):
        (folder / "mine.xlsm").write_text("mine")
    run(SETUP, "/S")
    assert not dropped.exists()
    assert variable("Path") == f"{OWN_PATH};{PAPERCUT.parent}"
    assert "Read from Orders" in run(PAPERCUT, "check", DESK / "цех.xlsm")
    assert [file.read_text() for file in HOME.rglob("mine.xlsm")] == ["mine", "mine"]


def test_uninstalling_leaves_the_workbooks_and_nothing_else():
    def workbooks():
        folders = (HOME, DESK, computer.documents())
        return {file: file.read_bytes() for folder in folders for file in folder.rglob("*.xls?")}

    mine = {file: content for file, content in workbooks().items() if PACKAGES not in file.parents}
    run(computer.registry(KEY, "QuietUninstallString"))
    eventually(lambda: computer.registry(KEY, "InstallLocation") is None)
    assert workbooks() == mine
    assert set(HOME.rglob("*")) == {HOME / "mine.xlsm", PYTHON.parent, PYTHON.parent / "mine.xlsm"}
    assert (variable("PAPERCUT_PYTHON"), variable("Path")) == (None, OWN_PATH)
    assert not [place for place in (MENU, DROP, SEND_TO, CACHE) if place.exists()]


def test_the_zip_serves_formulas_from_a_folder_outside_the_code_page():
    printed = run(PORTABLE / "Set up Papercut.exe", status=1)
    assert re.findall(r"PROBLEM (.+?):", printed) == ["Excel"]
    chosen = variable("PAPERCUT_PYTHON")
    assert chosen.isascii() and not sys.executable.isascii()
    assert Path(chosen).samefile(sys.executable)
    with excel() as formula:
        assert formula("pc_roll_weight", 1000, 5000, 100) == 0.5
