import io
import sys

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from varsel_core.diagnostics import read_chains
from varsel_core.diagnostics.formats.cells import Choices
from varsel_core.diagnostics.reading import chains_in
from varsel_core.errors import InputError

MU, TAU = np.random.default_rng(0).normal(size=(2, 3, 12)).round(4)
TIDY = pd.DataFrame(
    {
        "chain": np.repeat([1, 2, 3], 12),
        "draw": np.tile(np.arange(12), 3),
        "mu": MU.ravel(),
        "tau": TAU.ravel(),
    }
)


def csv(frame, name="draws.csv", encoding="utf-8", **options):
    return name, frame.to_csv(**{"index": False, **options}).encode(encoding)


def workbook(frame):
    buffer = io.BytesIO()
    frame.to_excel(buffer, index=False)
    return "draws.xlsx", buffer.getvalue()


def stan(chain, settings="", warm_up=0, marker=True):
    rows = [f"{-i % 5},0,{mu},{tau}" for i, (mu, tau) in enumerate(np.c_[MU[chain], TAU[chain]])]
    lines = ["# stan_version_major = 2", *(f"#   {line}" for line in settings.split(";"))]
    lines += ["lp__,divergent__,mu,tau", *["-9,1,99,99"] * warm_up]
    lines += ["# Adaptation terminated"] * marker + rows + ["# Elapsed Time: 1 seconds", ""]
    return f"out{chain}.csv", "\n".join(lines).encode()


def coda(separator="  ", decimal="."):
    files = [("CODAindex.txt", "mu 1 12\ntau 13 24\n".replace(" ", separator).encode())]
    for chain in range(3):
        lines = [f"{101 + i % 12}{separator}{x}\n" for i, x in enumerate([*MU[chain], *TAU[chain]])]
        files.append((f"CODAchain{chain + 1}.txt", "".join(lines).replace(".", decimal).encode()))
    return files


def netcdf(edit=lambda file: None):
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        group = file.create_group("posterior")
        group["mu"], group["tau"] = MU, TAU.T
        for axis, (name, length) in enumerate([("chain", 3), ("draw", 12)]):
            group[name] = np.arange(length)
            group[name].make_scale(name)
            group["mu"].dims[axis].attach_scale(group[name])
            group["tau"].dims[1 - axis].attach_scale(group[name])
        edit(file)
    return "fit.nc", buffer.getvalue()


def edited(file, old, new):
    assert old.encode() in file[1]
    return file[0], file[1].replace(old.encode(), new.encode(), 1)


def mentions(chains, words):
    return any(words in note for note in chains.notes)


WIDE = pd.DataFrame(
    {f"{name}_chain{i + 1}": x[i] for name, x in [("mu", MU), ("tau", TAU)] for i in range(3)}
)
FORMS = {
    "chain column": [csv(TIDY)],
    "row names": [csv(TIDY, index=True)],
    "sorted by value": [csv(TIDY.sort_values("mu"))],
    "interleaved": [csv(TIDY.sort_values(["draw", "chain"]).drop(columns="draw"))],
    "named chains": [csv(TIDY.assign(chain=np.repeat(["a", "b", "c"], 12)))],
    "decimal commas": [csv(TIDY, sep=";", decimal=",")],
    "utf-16": [csv(TIDY, encoding="utf-16", sep="\t")],
    "long": [csv(TIDY.melt(["chain", "draw"], var_name="Parameter"))],
    "warm-up column": [
        csv(pd.concat([TIDY.assign(warmup=True, mu=9.5), TIDY.assign(warmup=False)]))
    ],
    "column per chain": [csv(WIDE)],
    "file per chain": [csv(rows[["mu", "tau"]], f"{i}.csv") for i, rows in TIDY.groupby("chain")],
    "parquet": [("draws.parquet", TIDY.to_parquet())],
    "stan": [stan(chain) for chain in range(3)],
    "stan with a log": [*map(stan, range(3)), ("stdout.txt", b"Iteration: 1 / 200\n")],
    "stan in a spreadsheet": [
        (name, data.decode().replace(",", ";").replace(".", ",").encode("utf-16"))
        for name, data in map(stan, range(3))
    ],
    "stan under a title": [
        (name, b"My run\n" + data) for name, data in (stan(i, warm_up=2) for i in range(3))
    ],
    "workbook": [workbook(TIDY)],
    "coda": coda(),
    "coda with commas": coda(","),
    "coda with decimal commas": coda("\t", ","),
    "netcdf": [netcdf()],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_draws(form):
    chains = read_chains(FORMS[form])
    assert [name for name in chains if name != "lp__"] == ["mu", "tau"]
    assert_allclose(chains["mu"], MU, rtol=1e-14)
    assert_allclose(chains["tau"], TAU, rtol=1e-14)


def test_a_folder_is_read_in_natural_order(tmp_path):
    for chain, number in enumerate([2, 9, 10]):
        (tmp_path / f"out{number}.csv").write_bytes(stan(chain)[1])
    (tmp_path / "model.stan").write_text("model {}")
    chains = read_chains(str(tmp_path))
    assert_allclose(chains["mu"], MU)
    assert mentions(chains, "model.stan")
    assert chains == read_chains([tmp_path / f"out{number}.csv" for number in (2, 9, 10)])


@pytest.mark.parametrize("header", [False, True, ["chain 1", "Chain.2", "chain_3"]])
def test_bare_columns_are_chains(header):
    frame = pd.DataFrame(MU.T, columns=["V1", "V2", "V3"])
    assert_allclose(read_chains(csv(frame, header=header))["value"], MU)


@pytest.mark.parametrize("index", [True, False])
def test_an_array_saved_by_pandas(index):
    assert_allclose(read_chains(csv(pd.DataFrame(MU.T), index=index))["value"], MU)


def test_named_columns_are_one_chain():
    chains = read_chains(csv(TIDY[["mu", "tau"]]))
    assert chains["mu"].shape == (1, 36)
    assert mentions(chains, "only one chain")


def test_names_in_a_numpy_comment():
    buffer = io.BytesIO()
    np.savetxt(buffer, TIDY, header=",".join(TIDY), delimiter=",")
    assert_allclose(read_chains(("draws.txt", buffer.getvalue()))["tau"], TAU)


@pytest.mark.parametrize("flag", ["1", "true"])
@pytest.mark.parametrize("marker", [True, False])
def test_thinned_warm_up_is_dropped_and_counted(flag, marker):
    settings = f"num_samples = 36;num_warmup = 10;save_warmup = {flag};thin = 3"
    chains = read_chains([stan(chain, settings, 4, marker) for chain in range(3)])
    assert_allclose(chains["mu"], MU)
    assert mentions(chains, "Dropped 4 warm-up draws")
    assert not mentions(chains, "divergent transition")


def test_notes_on_real_files(shared):
    folder = shared / "data" / "chains"
    assert mentions(read_chains(folder / "cmdstan_warmup"), "Dropped 500 warm-up draws")
    assert mentions(read_chains(folder / "centered_eight.nc"), "48 divergent transitions")


@pytest.mark.parametrize(
    "files",
    [
        csv(TIDY[:-2]),
        csv(WIDE.assign(mu_chain3=WIDE["mu_chain3"][:10], tau_chain3=WIDE["tau_chain3"][:10])),
        [stan(0), stan(1), ("cut.csv", stan(2)[1].split(str(TAU[2, 10]).encode())[0] + b"0.")],
    ],
)
def test_unequal_lengths_are_reported_and_never_padded(files):
    chains = read_chains(files)
    assert_allclose(chains["tau"], TAU[:, :10])
    assert mentions(chains, "unequal lengths (12; 12; 10 draws)")


@pytest.mark.parametrize("word", ["nan", "-nan", "NA", "inf", "-inf", "1.#INF", "-1.#IND"])
@pytest.mark.parametrize(("form", "place"), [("stan", 0), ("coda", 1), ("chain column", 0)])
def test_a_non_finite_draw_affects_only_its_quantity(word, form, place):
    files = list(FORMS[form])
    files[place] = edited(files[place], str(MU[0, 4]), word)
    chains = read_chains(files)
    assert_array_equal(np.argwhere(~np.isfinite(chains["mu"])), [[0, 4]])
    assert_allclose(chains["tau"], TAU)
    assert mentions(chains, "infinite draws in 'mu'")


def test_the_same_chain_twice_is_noted():
    assert mentions(read_chains([stan(0), stan(1), stan(0)]), "Chains 1 and 3 hold exactly")


def test_names_stay_as_written():
    names = {"mu": "<b>$x$</b>", "tau": "Σ[1,2]"}
    assert list(read_chains(csv(TIDY.rename(columns=names)))) == list(names.values())


def test_netcdf_may_not_point_at_other_files(tmp_path):
    other = tmp_path / "other.bin"
    other.write_bytes(bytes(80))

    def link(file):
        file["posterior/x"] = h5py.ExternalLink(str(other), "/")

    def storage(file):
        file["posterior"].create_dataset("x", (10,), "f8", external=[(str(other), 0, 80)])

    for edit in (link, storage):
        with pytest.raises(InputError, match="kept elsewhere"):
            read_chains(netcdf(edit))


@pytest.mark.parametrize("form", ["netcdf", "stan", "coda", "file per chain"])
def test_the_cell_limit_covers_all_chains_together(monkeypatch, form):
    monkeypatch.setenv("VARSEL_MAX_CELLS", "60")
    with pytest.raises(InputError, match="too large"):
        read_chains(FORMS[form])


@pytest.fixture
def hdf5_reader(monkeypatch, tmp_path):
    """The script that runs in place of the one that reads netCDF."""
    monkeypatch.setattr("varsel_core.diagnostics.formats.netcdf._WORKER", tmp_path / "worker.py")
    return tmp_path / "worker.py"


def test_a_crash_of_the_hdf5_library_becomes_a_message(hdf5_reader):
    hdf5_reader.write_text("import os; os._exit(134)")
    with pytest.raises(InputError, match="damaged"):
        read_chains(netcdf())


def test_a_file_that_takes_too_long_is_not_called_damaged(hdf5_reader, monkeypatch):
    hdf5_reader.write_text("import time; time.sleep(1000)")
    monkeypatch.setattr("varsel_core.data.reading.isolation._SECONDS", 0)
    with pytest.raises(InputError, match=r"^'fit.nc' was still not read after 0 seconds"):
        read_chains(netcdf())


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_a_file_whose_reader_the_system_ends_is_not_called_damaged(hdf5_reader):
    hdf5_reader.write_text("import signal; signal.raise_signal(signal.SIGKILL)")
    with pytest.raises(InputError, match=r"^The system stopped .* lack of memory"):
        read_chains(netcdf())


THOUSANDS = np.arange(1001, 1013) * [[1], [2], [3]]
SPELLED = [[f"{draw:,}" for draw in chain] for chain in THOUSANDS]
BOTH_WAYS = {
    "table": [csv(TIDY[["chain"]].assign(mu=np.ravel(SPELLED)), sep=";")],
    "stan": [
        ("out.csv", "\n".join(["# Adaptation terminated", "lp__;mu", *rows, ""]).encode())
        for rows in ([f"-1;{draw}" for draw in chain] for chain in SPELLED)
    ],
    "coda": [
        ("index.txt", b"mu 1 12"),
        *(("c.txt", "".join(map("{};{}\n".format, range(12), x)).encode()) for x in SPELLED),
    ],
}


@pytest.mark.parametrize("form", BOTH_WAYS)
def test_the_decimal_mark_can_be_overruled(form):
    guessed, told = read_chains(BOTH_WAYS[form]), read_chains(BOTH_WAYS[form], decimal=".")
    assert_allclose(guessed["mu"], THOUSANDS / 1000)
    assert mentions(guessed, "set the decimal mark to a point")
    assert_array_equal(told["mu"], THOUSANDS)
    assert not mentions(told, "both ways")


@pytest.mark.parametrize("form", ["chain column", "stan", "coda"])
def test_the_encoding_can_be_overruled(form):
    files = [(name, data.replace(b"mu", "μέση".encode("cp1253"))) for name, data in FORMS[form]]
    assert_allclose(read_chains(files, encoding="cp1253")["μέση"], MU)
    assert_allclose(read_chains(files, encoding="cp1251")["мЭуз"], MU)


def test_the_separator_can_be_overruled():
    file = "a.txt", b"1,5\n-2,25\n0,3\n"
    assert read_chains(file, separator="\t")["value"].tolist() == [[1.5, -2.25, 0.3]]
    assert read_chains(file, separator=",")["value"].tolist() == [[1, -2, 0], [5, 25, 3]]


def test_the_row_of_the_names_is_counted_with_the_comments():
    file = "a.csv", b"# run 7\n# seed 1\n10,20\n0.5,1.5\n2.5,0.5\n1.5,3.5\n"
    assert read_chains(file)["value"].shape == (2, 4)
    assert read_chains(file, header=3)["value"].tolist() == [[0.5, 2.5, 1.5], [1.5, 0.5, 3.5]]
    named = "a.csv", b"# run 7\n# mu,tau\n0.5,1.5\n2.5,0.5\n"
    assert list(read_chains(named, header=2)) == ["mu", "tau"]


def test_a_refused_workbook_still_offers_its_other_sheets():
    with pd.ExcelWriter(buffer := io.BytesIO()) as book:
        log = pd.DataFrame({"step": ["warm-up", "sampling"] * 99, "state": "done"})
        log.to_excel(book, sheet_name="notes", index=False)
        TIDY.to_excel(book, sheet_name="draws", index=False)
    file = "run.xlsx", buffer.getvalue()
    with pytest.raises(InputError, match="no column of draws"):
        chains_in(file, choices := Choices())
    assert (choices.sheets, choices.guesses["sheet"]) == (("notes", "draws"), "notes")
    assert_allclose(read_chains(file, sheet="draws")["mu"], MU)


@pytest.mark.parametrize(
    ("files", "guesses"),
    [
        (FORMS["netcdf"], {}),
        (FORMS["coda"], {}),
        (FORMS["coda with decimal commas"], {"decimal": ","}),
        (FORMS["stan in a spreadsheet"], {"encoding": "utf-16", "separator": ";", "decimal": ","}),
        ([csv(TIDY), csv(TIDY, sep=";")], {"separator": None, "decimal": ".", "header": 1}),
    ],
)
def test_only_the_choices_that_apply_are_offered(files, guesses):
    chains_in(files, choices := Choices())
    assert choices.guesses == guesses


REFUSED = {
    "No chain files": [],
    "paths, a folder": 7,
    "cannot be opened": "no such file.csv",
    "Add its chain files": coda()[:1],
    "no CODA chain is among 'a.txt'": [coda()[0], ("a.txt", b"My run\n" + coda()[1][1])],
    "Add its index": coda()[1:],
    "looks like a CODA chain": ("a.txt", coda()[1][1]),
    "lists 25": [edited(coda()[0], "24", "25"), *coda()[1:]],
    "Line 2": [edited(coda()[0], "13", "14"), *coda()[1:]],
    "count upwards": [("i.txt", b"mu 1 14\ntau 15 24\n"), *coda()[1:]],
    "different runs": [stan(0), *coda()],
    "cannot be read together": [netcdf(), stan(0)],
    "is from Stan": [stan(0, warm_up=3), workbook(TIDY)],
    "differs from": [stan(0), csv(TIDY)],
    "'sigma' and 'tau'": [stan(0), edited(stan(1), "tau", "sigma")],
    "no Markov chain": stan(0, "method = variational"),
    "no draws after warm-up": stan(0, "save_warmup = 1;num_warmup = 100", marker=False),
    "joined together": ("all.csv", stan(0)[1] + stan(1)[1]),
    "no row of names": edited(stan(0), "lp__", "Lp"),
    "is empty": [("CODAindex.txt", b""), *coda()[1:]],
    "rows may be the chains": csv(pd.DataFrame(MU), header=False),
    "decimal commas or two": ("a.txt", b"1,5\n-2,25\n0,3\n"),
    "Draw 3 ": edited(stan(0), f",{MU[0, 2]}", ""),
    "oops": edited(csv(TIDY), str(MU[0, 2]), "oops"),
    "add a column named 'chain'": csv(TIDY.drop(columns="chain")),
    "empty in row 6": csv(TIDY.assign(chain=TIDY["chain"].drop(5))),
    "no group named": netcdf(lambda file: file.move("posterior", "prior")),
    "netCDF-3": ("old.nc", b"CDF\x01" + bytes(40)),
    "empty.csv": ("empty.csv", b""),
    "names.csv": ("names.csv", b"mu,tau\n"),
}


@pytest.mark.parametrize("words", REFUSED)
def test_refusals_name_the_cause(words):
    with pytest.raises(InputError, match=words):
        read_chains(REFUSED[words])


@pytest.mark.parametrize("form", ["stan", "coda", "chain column", "column per chain", "netcdf"])
def test_damaged_files_give_chains_or_a_message(form):
    rng = np.random.default_rng(0)
    refused = 0
    # Each netCDF file costs a new process.
    for trial in range(6 if form == "netcdf" else 60):
        files = list(FORMS[form])
        place = rng.integers(len(files))
        name, data = files[place]
        at = rng.integers(len(data))
        byte = bytes([rng.choice(list(b'\0\n\xff",;#-e9 '))])
        endings = [b"", byte + data[at + 1 :], data[at + 9 :]]
        files[place] = name, data[:at] + endings[trial % 3]
        try:
            chains = read_chains(files)
        except InputError:
            refused += 1
        else:
            assert len(chains)
            assert all(draws.ndim == 2 and draws.size for draws in chains.values())
    assert refused


def test_notes_give_no_advice_that_only_suits_data_files():
    named = "chain,id,mu\n" + "".join(f"{i // 30},{i},{i % 7}.5\n" for i in range(60))
    named += "1,60,inf\n"
    bare = "".join(f"{i % 7}.5,{i % 5}.25\n" for i in range(60))
    notes = [note for text in (named, bare) for note in read_chains(("d.csv", text.encode())).notes]
    assert sum("'id'" in note for note in notes) == 1
    assert any("no header" in note for note in notes)
    assert not any("missing code" in note for note in notes)


@pytest.mark.parametrize("comments", ["# model = m\n# method = variational\n", ""])
def test_variational_output_gets_no_verdict(comments, tmp_path):
    rows = "".join(f"0,-3.1,-0.4,{k * k % 17}\n" for k in range(200))
    (file := tmp_path / "output.csv").write_text(f"{comments}lp__,log_p__,log_g__,mu\n{rows}")
    with pytest.raises(InputError, match="no Markov chain"):
        read_chains([file])
