"""These run on worker processes, which talk over the loopback interface."""

import math
import pickle
import random
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import aglr
import aglr.dask
import dask.bag
import nltk
import pytest
from distributed import Client, Event, LocalCluster, Variable, get_worker

pytestmark = pytest.mark.filterwarnings("ignore:training left out")


@pytest.fixture(scope="module")
def client() -> Iterator[Client]:
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def corpus() -> list[str]:
    rng = random.Random(1)
    phrases = ["with a dog", "in the park", "with the telescope"]
    tails = [" ".join(rng.choices(phrases, k=rng.randrange(8))) for _ in range(200)]
    return [f"I saw the man {tail}" for tail in tails] + ["saw I", "I saw a unicorn"]


def counts_of(parser: aglr.Parser, sentences: list[str]) -> list[int | float]:
    return [forest.count() if forest else 0 for forest in parser.parse_many(sentences)]


def weights_of(parser: aglr.Parser) -> list[float]:
    return [rule.prob() for rule in nltk.PCFG.fromstring(parser.to_cfg()).productions()]


@pytest.mark.usefixtures("client")
def test_counts_and_trees(english: aglr.Parser, corpus: list[str]) -> None:
    bag = dask.bag.from_sequence(corpus, npartitions=7)
    assert aglr.dask.count(english, bag).compute() == counts_of(english, corpus)
    trees = aglr.dask.parse(english, bag.map(str.split)).compute()
    assert trees == [*map(english.tree, corpus[:-2]), None, None]
    assert trees[0].logprob() == english.tree(corpus[0]).logprob()
    cyclic = aglr.Parser.from_string("S -> S | 'a'")
    assert aglr.dask.count(cyclic, dask.bag.from_sequence(["a", "b"])).compute() == [math.inf, 0]


@pytest.mark.usefixtures("client")
def test_atis(atis: tuple[Path, list[str], list[int]]) -> None:
    path, sentences, counts = atis
    bag = dask.bag.from_sequence(sentences, npartitions=8)
    assert aglr.dask.count(aglr.Parser.from_file(path), bag).compute() == counts


@pytest.mark.usefixtures("client")
@pytest.mark.parametrize(("partitions", "iterations"), [(1, 0), (1, 2), (20, 4)])
def test_training_equals_that_on_one_machine(
    english: aglr.Parser, corpus: list[str], partitions: int, iterations: int
) -> None:
    bag = dask.bag.from_sequence(corpus, npartitions=partitions).map(str.split)
    expected = weights_of(english.train(corpus, iterations))
    assert weights_of(aglr.dask.train(english, bag, iterations)) == pytest.approx(expected, 1e-12)


@pytest.mark.usefixtures("client")
def test_training_reports_what_it_cannot_use(english: aglr.Parser) -> None:
    with pytest.warns(UserWarning, match="left out 1 of 2"):
        aglr.dask.train(english, dask.bag.from_sequence(["I saw I", "saw"]), 2)
    with pytest.raises(aglr.Error, match="nothing to train on"):
        aglr.dask.train(english, dask.bag.from_sequence(["saw"]), 2)


def test_without_a_cluster(english: aglr.Parser, corpus: list[str]) -> None:
    counts = aglr.dask.count(english, dask.bag.from_sequence(corpus, npartitions=3))
    assert counts.compute(scheduler="threads") == counts_of(english, corpus)


@pytest.mark.parametrize("job", ["count", "train"])
def test_the_grammar_reaches_each_worker_once(client: Client, job: str) -> None:
    parser = aglr.Parser.from_string(f"S -> S S | 'a' | '{job * 20_000}'")
    bag = dask.bag.from_sequence([["a"] * 60] * 24, npartitions=24)

    def watch_arrivals(dask_worker: Any) -> None:
        dask_worker.transfer_incoming_log.clear()
        dask_worker.state.stimulus_log.clear()

    def arrivals(dask_worker: Any) -> tuple[int, int]:
        fetched = [key for entry in dask_worker.transfer_incoming_log for key in entry["keys"]]
        ran = [e.key for e in dask_worker.state.stimulus_log if hasattr(e, "run_spec")]
        return sum("_grammar" in str(key) for key in fetched + ran), len(ran)

    client.run(watch_arrivals)
    if job == "count":
        counts = aglr.dask.count(parser, bag)
        tasks = dict(dask.optimize(counts)[0].dask).values()
        assert sum(len(pickle.dumps(task)) > 50_000 for task in tasks) == 1
        counts.compute()
    else:
        aglr.dask.train(parser, bag, 3)
    found = client.run(arrivals).values()
    assert [copies for copies, _ in found] == [1, 1]
    assert sum(tasks for _, tasks in found) > 24


@pytest.mark.parametrize("job", ["count", "train"])
def test_a_worker_is_lost_halfway(
    client: Client, english: aglr.Parser, corpus: list[str], job: str
) -> None:
    victim = f"{job}-victim"
    resume = f"{job}-resume"

    def held_up(sentence: str) -> str:
        if sentence == "saw I" and not Event(resume).is_set():
            Variable(victim).set(get_worker().address)
            Event(resume).wait(30)
        return sentence

    sentences = corpus[:100] + corpus[-2:] + corpus[100:-2]
    bag = dask.bag.from_sequence(sentences, npartitions=16).map(held_up)
    with ThreadPoolExecutor(1) as background:
        if job == "count":
            answer = background.submit(aglr.dask.count(english, bag).compute)
            expected = counts_of(english, sentences)
        else:
            answer = background.submit(lambda: weights_of(aglr.dask.train(english, bag, 3)))
            expected = weights_of(english.train(sentences, 3))
        lost = Variable(victim).get(30)
        # This ends the process, with all that it holds, and starts an empty one in its place.
        client.restart_workers([lost])
        assert not answer.done()
        Event(resume).set()
        assert answer.result(30) == pytest.approx(expected, 1e-12)
    assert lost not in client.nthreads()
