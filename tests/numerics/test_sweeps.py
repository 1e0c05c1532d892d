import csv
import tracemalloc

import numpy as np
import openpyxl
import pytest

import symeco
from symeco import InputError
from symeco.numerics.sweeps.files import SweepFile
from tests.numerics.examples import cep, stocks, web

GRID = {"r": [50, 100, 150], "gamma_2": [1, 1.5, 6, 9], "n_3": [0, 0.5, 20]}


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_each_row_is_the_run_on_its_own():
    found = cep().sweep(20, GRID, record="p_0", extinct_below=1e-3)
    assert (found.runs, found.failed) == (36, 0)
    for row in range(found.runs):
        values = {name: found[name][row] for name in ("r", "gamma_2")}
        values["n_3"] = found["n_3(0)"][row]
        run = cep().simulate(20, 2, values=values, record="p_0", extinct_below=1e-3)
        for name in ("n_1", "n_2", "n_3", "p_0"):
            assert found[name][row] == pytest.approx(run[name][-1], rel=1e-6)
        assert found["switches"][row] + found["extinctions"][row] == len(run.events)
    assert 0 < np.count_nonzero(found["switches"]) < 36


def test_runs_in_lanes_use_every_operation():
    rate = "abs(N - 9)^k - lambertw(N) * max(N/50, sqrt(N)) + piecewise((t, k > 1), 0)"
    grid = {"k": np.linspace(0.2, 1.1, 11)}
    fast, plain = (
        stocks({"N": rate}, {"N": 1}, name, k=1).sweep(0.3, grid) for name in ("native", "lambdify")
    )
    assert fast["N"] == pytest.approx(plain["N"], rel=1e-6)


def test_an_implicit_model():
    solver = symeco.Solver(symeco.derive(web(5, ces=True)))
    found = solver.sweep(3, {"rho": [0.3, 0.6]})
    assert found["n_5"][1] == pytest.approx(solver.simulate(3, values={"rho": 0.6})["n_5"][-1])


def test_a_failed_run_is_a_row_with_its_reason(tmp_path):
    found = stocks({"N": "k*N^2"}, {"N": 1}, k=1).sweep(
        1, {"k": [0.5, 2, -1]}, out=tmp_path / "a.csv"
    )
    good, explosive, forbidden = rows_of(found.path)
    assert (float(good["N"]), good["failure"]) == (pytest.approx(2), "")
    assert "t = 0.5" in explosive["failure"]
    assert explosive["N"] == ""
    assert "range" in forbidden["failure"]
    assert found.failed == 2
    assert np.isnan(found["N"][1:]).all()


def test_an_interrupted_sweep_resumes(tmp_path, monkeypatch):
    out, grid = tmp_path / "runs.csv", {"r": np.linspace(50, 150, 100)}
    whole = cep().sweep(5, grid).to_csv()
    append = SweepFile.append

    def interrupted(file, chunk):
        append(file, chunk)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(SweepFile, "append", interrupted)
        cep().sweep(5, grid, out=out)
    done = len(rows_of(out))
    with open(out, "a") as file:
        file.write(f"{done + 1},58.08,3")
    assert 0 < cep().sweep(5, grid, out=out).resumed == done < 100
    assert out.read_text() == whole
    assert cep().sweep(5, grid, out=out).resumed == 100


def test_another_sweeps_file_is_neither_resumed_nor_lost(tmp_path):
    out = tmp_path / "runs.csv"
    before = cep().sweep(5, {"r": [1, 2]}, out=out).to_csv()
    for other in ({"until": 6}, {"grid": {"r": [1, 3]}}, {"values": {"e_1": 3}}):
        with pytest.raises(InputError, match="overwrite"):
            cep().sweep(**{"until": 5, "grid": {"r": [1, 2]}, "out": out} | other)
    assert out.read_text() == before
    assert cep().sweep(6, {"r": [1]}, out=out, overwrite=True).runs == len(rows_of(out)) == 1
    (tmp_path / "runs.csv.sweep").write_text('{"version": 2, "sweep": ""}')
    with pytest.raises(InputError, match="newer"):
        cep().sweep(6, {"r": [1]}, out=out)


def test_memory_does_not_grow_with_the_number_of_runs(tmp_path):
    solver, peaks = stocks({"N": "a - b*N"}, {"N": 1}, a=1, b=1), []
    for count in (1, 60, 400):
        tracemalloc.start()
        grid = {"a": np.linspace(1, 2, count), "b": np.linspace(1, 2, 100)}
        solver.sweep(1, grid, out=tmp_path / f"{count}.csv", jobs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Runs for May\n# draft\nnote,r,n_1\nlow,50.5,2\n,100,0.25\n", "utf-8"),
        ('"","r","n_1"\n"1",50.5,2\n"2",100,0.25\n', "utf-8"),
        ("r;n_1\n50,5;2\n10²;2,5e−1\n", "utf-16"),
        ("r,n_1\n50.5,2\n1e2,0.25\n", "utf-8"),
        ("R ; N_1\r\n\r\n50,5;2\r\n100;0,25\r\n;\r\n", "utf-8-sig"),
        ("r\tn_1(0)\t\n50.5\t2\t\n100\t1/4\t\n", "utf-16"),
        ('sep=,\n"r","n_1"\n"50,5",2\n100,.25', "cp1252"),
    ],
)
def test_tables_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "cases.csv").write_bytes(text.encode(encoding))
    found = cep().sweep(1, table=tmp_path / "cases.csv")
    assert found.to_csv() == cep().sweep(1, table={"r": [50.5, 100], "n_1": [2, 0.25]}).to_csv()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("r,gama_1\n1,2\n", "line 1.*gamma_1"),
        ("r,e_1\n1,2\n\n3,x\n", "line 4.*e_1"),
        ("r,e_1\n#VALUE!,2\n1,2\n", "line 2.*not a number"),
        ("r,e_1\n1\n", "missing"),
        ("r,e_1\n1,5,2\n", "more cells"),
        ("r;e_1\n1,500;2\n", "thousands"),
        ("r;e_1\n2.500;0,5\n", "thousands"),
        ("r,e_1\n1,(2)\n", "minus"),
        ("case,r\nlow,1\nTotal,1\n", "line 3.*not a run"),
        ("r,r\n1,2\n", "twice"),
        ("r\n", "a row for each run"),
    ],
)
def test_bad_tables(tmp_path, text, words):
    (tmp_path / "cases.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        cep().sweep(1, table=tmp_path / "cases.csv")


def test_a_single_column_and_a_workbook(tmp_path):
    (tmp_path / "cases.csv").write_text("r\n50,5\n2 500\n")
    book = openpyxl.Workbook()
    for row in (["r", "why"], [50.5, "low"], [2500, "high"]):
        book.active.append(row)
    book.save(tmp_path / "cases.xlsx")
    for name in ("cases.csv", "cases.xlsx"):
        assert cep().sweep(1, table=tmp_path / name)["r"].tolist() == [50.5, 2500]


def test_a_name_like_a_formula_stays_text_in_every_table(tmp_path):
    model = symeco.Model(
        parameters={"k": 1}, dynamics={"N": "k - N"}, initial={"N": 1}, labels={"N": "=1+1"}
    )
    solver = symeco.Solver(model)
    for table in (solver.simulate(1), solver.sweep(1, {"k": [1]}), solver.bifurcation("k", 1, 2)):
        table.save(tmp_path / "table.csv")
        assert "'=1+1" in rows_of(tmp_path / "table.csv")[0]
        with pytest.raises(InputError, match="csv"):
            table.save(tmp_path / "table.xlsx")


def test_one_core_is_used_where_no_process_can_be_started(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError("no semaphores")

    monkeypatch.setattr("loky.ProcessPoolExecutor", refuse)
    with pytest.warns(UserWarning, match="one core"):
        assert cep().sweep(1, {"r": [1, 2]}, jobs=2).failed == 0


SMALL = {"k": np.linspace(0.1, 3, 60)}


def test_on_several_processes():
    solver = stocks({"N": "k*N^2"}, {"N": 1}, k=1)
    assert solver.sweep(1, SMALL, jobs=2).to_csv() == solver.sweep(1, SMALL, jobs=1).to_csv()


def test_on_a_dask_cluster(tmp_path):
    distributed = pytest.importorskip("distributed", reason="the extra [dask] is not installed")
    solver = stocks({"N": "k*N^2"}, {"N": 1}, k=1)
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        found = solver.sweep(
            1, SMALL, out=tmp_path / "runs.csv", scheduler=cluster.scheduler_address
        )
        assert cluster.scheduler.n_tasks > 1
    assert found.to_csv() == solver.sweep(1, SMALL).to_csv()
