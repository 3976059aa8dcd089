"""Third-party and local modules."""

import os
import subprocess
import zipfile

from conftest import Notebook


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def test_a_third_party_module_is_fetched(tmp_path):
    versions = tmp_path / "proxy/greet.test/@v"
    module = "module greet.test\n"
    write(versions, {"list": "v1.0.0\n", "v1.0.0.info": '{"Version":"v1.0.0"}', "v1.0.0.mod": module})
    with zipfile.ZipFile(versions / "v1.0.0.zip", "w") as archive:
        archive.writestr("greet.test@v1.0.0/go.mod", module)
        archive.writestr("greet.test@v1.0.0/greet.go", 'package greet\nfunc Hello() string { return "hi" }\n')
    usual = subprocess.check_output(["go", "env", "GOPROXY"], text=True).strip()
    proxy = {"GOPROXY": f"{(tmp_path / 'proxy').as_uri()},{usual}", "GONOSUMDB": "greet.test"}
    nb = Notebook(tmp_path, env={**os.environ, **proxy})
    try:
        assert nb.value('import "greet.test"\ngreet.Hello()') == "hi"
        assert "In[2]:1:8: package nosuch is not in std" in nb.fail('import "nosuch"').traceback
    finally:
        nb.close()


def test_the_module_around_the_notebook(nb):
    write(nb.folder, {"go.mod": "module lab\ngo 1.26\n", "units/units.go": "package units\nconst Week = 7\n"})
    assert nb.value('import "lab/units"\nunits.Week') == "7"
    write(nb.folder, {"units/units.go": "package units\nconst Week = 8\n"})
    assert "units.go has changed" in nb.run("units.Week").stderr


def test_a_package_is_initialised_once_in_each_host(nb):
    source = 'package lab\nvar Table = map[int]int{}\nfunc init() { Table[1]++; println("init") }\n'
    write(nb.folder, {"go.mod": "module lab\ngo 1.26\n", "lab.go": source})
    outcomes = [nb.run('import "lab"'), nb.run("lab.Table[1]")]
    nb.fail("os.Exit(0)")
    outcomes.append(nb.run("lab.Table[1]"))
    assert [(o.stderr, o.text) for o in outcomes] == [("init\n", None), ("", "1"), ("init\n", "1")]


def test_a_module_that_needs_another_version_of_a_dependency(nb):
    needs = "require golang.org/x/sys v0.999.0\nreplace golang.org/x/sys v0.999.0 => ./sys\n"
    write(
        nb.folder,
        {
            "go.mod": "module lab\ngo 1.26\n" + needs,
            "sys/go.mod": "module golang.org/x/sys\n",
            "lab.go": "package lab\n",
            "other/go.mod": "module other\n",
            "other/other.go": "package other\nconst N = 1\n",
        },
    )
    message = nb.fail('\nimport "lab"').reply["evalue"]
    assert message.startswith("In[1]:2:8: it needs golang.org/x/sys") and "only one version" in message
    assert "only one version" in nb.fail("%require golang.org/x/sys@v0.1.0").traceback
    assert nb.value('%require ./other\nimport "other"\nother.N') == "1"
