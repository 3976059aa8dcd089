package main

import (
	"testing"

	"github.com/tandem-sim/tandem/internal/testenv"
)

const varied = `import numpy
def simulate(x, dose, seed):
    print("hello from", seed)
    if x > 0.9:
        raise ValueError("too large")
    return {"y": random.random() * dose, "seed": seed, "daily": numpy.arange(seed % 3) / 2, "big": 2**62 + seed,
            "won": x > 0.5, "note": None if dose == 1 else "é", "table": {"a": [1, 2]}}`

func TestPandasAndRReadTheLedgerAndItsExports(t *testing.T) {
	p := newProject(t, noisy, inSimulator(twoDoses, "allow_failures = 0.5"))
	p.run()
	p.write("model.py", preamble+varied)
	p.run()
	p.tandem("export", "study.toml", "--to", "runs.csv").exits(done, "100 runs of the latest simulator", "1 earlier one")
	p.tandem("export", "study.tandem", "--to", "runs.parquet").exits(done)
	p.tandem("export", "study.tandem/ledger.sqlite", "--all").exits(done, "200 runs")
	p.launch(testenv.Python(t), "-c", `
import json, sqlite3, pandas
db = sqlite3.connect("study.tandem/ledger.sqlite")
stored = pandas.read_sql("SELECT * FROM runs WHERE simulator = 2", db).set_index("id")
outputs = pandas.json_normalize([json.loads(text) for text in stored.outputs])
failures = pandas.read_sql("SELECT * FROM failures", db)
assert len(failures) > 0 and len(stored) + len(failures) == 100
assert all(f"hello from {seed}" in log for seed, log in zip(stored.seed, stored.log))
exact = {"dtype_backend": "numpy_nullable"}
for table in pandas.read_csv("runs.csv", float_precision="round_trip", **exact), pandas.read_parquet("runs.parquet", **exact):
    assert len(table) == 100 and table.error.str.contains("too large").sum() == len(failures)
    table = table.set_index("run").loc[stored.index]
    assert list(table.y) == list(outputs.y) and list(table["output.seed"]) == list(table.seed)
    assert list(table.big) == [2**62 + seed for seed in stored.seed] and list(table.won) == list(table.x > 0.5)
    assert [json.loads(d) if isinstance(d, str) else list(d) for d in table.daily] == list(outputs.daily)
    assert set(table.note.dropna()) == {"é"} and set(table.table) == {'{"a":[1,2]}'}
`).exits(0)
	p.launch(testenv.Tool(t, "Rscript"), "-e", `
stored <- DBI::dbGetQuery(DBI::dbConnect(RSQLite::SQLite(), "study.tandem/ledger.sqlite"), "SELECT id, outputs ->> 'y' AS y FROM runs WHERE simulator = 2")
both <- merge(stored, read.csv("runs.csv"), by.x = "id", by.y = "run")
stopifnot(nrow(both) > 50, all.equal(both$y.x, both$y.y), is.logical(both$won))`).exits(0)
}

func TestReplayShowsTheSimulatorsOwnOutput(t *testing.T) {
	p := newProject(t, varied, inSimulator(twoDoses, "allow_failures = 0.5"))
	p.run("--workers", "1")
	contains(t, p.tandem("replay", "study.toml", "--run", "1").exits(done, "hello from", "The outputs are the stored ones.").stdout.String(), `"y": `)
	p.write("model.py", preamble+edit(varied, "* dose", "* 3"))
	p.tandem("replay", "study.toml", "--run", "1").exits(done, "differ from the stored ones: y.", "has changed")
	p.tandem("replay", "study.toml", "--run", "9999").exits(misused, "no run 9999")
}
