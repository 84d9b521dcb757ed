"""Training the pre-impact network, on a few seconds of synthetic wearers."""

import json
import zipfile
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from fallcore.base.errors import InputError
from fallcore.cli import main
from fallcore.data import Chunk, ReadOptions, load_dataset
from fallcore.golden.methods.gravity_tracker import FEATURES
from fallcore.golden.model import load_model
from fallcore.learn import parse_method, train
from fallcore.learn.methods.pre_impact import method as pre_impact
from fallcore.learn.methods.pre_impact.batches import Batch, SensorBatches
from fallcore.learn.methods.pre_impact.copies import tracked_copies
from fallcore.learn.methods.pre_impact.inputs import Inputs
from fallcore.learn.methods.pre_impact.labels import Stretch, training_sequences
from fallcore.learn.methods.pre_impact.quantisation import quantise
from fallcore.learn.methods.pre_impact.scoring.figures import scorer
from support.pre_impact import SMALL, falling
from support.recordings import write_sisfall

torch = pytest.importorskip("torch", reason="training pre-impact needs PyTorch: the extra 'deep'")

TINY = pre_impact.PreImpact.of(frame="sensor", **SMALL, steps=6, batch=4, dropout=0.2)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("sisfall")
    write_sisfall(path, wearers=3, trials=1, labels=True)
    return path


@pytest.fixture(scope="module")
def dataset(folder):
    return load_dataset(folder, ReadOptions(gyroscope=True))


@pytest.mark.parametrize(
    "settings",
    [
        "",
        ",layers=2,recurrent=gru,units=9",
        ",frame=sensor",
        ",frame=sensor,depth=3,width=16",
        ",frame=sensor,depth=1,layers=1,pooling=average,width=6",
        ",frame=sensor,depth=4,width=16,convolution=plain,activation=relu,recurrent=gru,units=9",
        ",frame=sensor,depth=2,recurrent=bidirectional,units=5",
    ],
)
def test_the_integer_stream_computes_what_pytorch_does(settings):
    from fallcore.learn.methods.pre_impact.network import Network

    torch.manual_seed(0)
    method = parse_method(f"pre-impact{settings}")
    network, samples = Network(method).eval(), falling(300, 100)
    segment = Chunk(samples[:, :3], 0.0, gyroscope=samples[:, 3:])
    inputs = Inputs([SimpleNamespace(segments=[segment])], method.frame)(segment)
    with torch.no_grad():
        network.outputs.weight *= 8
    expected = network.scores(inputs) / 256
    integers = quantise(method, {k: v.numpy() for k, v in network.state_dict().items()})
    assert expected.std(axis=0).mean() > 0.05
    np.testing.assert_allclose(scorer(integers)(segment) / 256, expected, rtol=0.01, atol=0.06)


@pytest.mark.parametrize("recurrent", ["lstm", "gru", "bidirectional"])
def test_the_loss_falls(dataset, recurrent):
    from fallcore.learn.methods.pre_impact.fitting import Fitting, workers

    method = replace(TINY, recurrent=recurrent, layers=1, steps=30, learning_rate=0.1)
    with workers():
        fitting = Fitting(method, training_sequences(dataset.trials), 0)
        losses = [fitting.step(number) for number in range(method.steps)]
    assert np.mean(losses[-4:]) < 0.9 * np.mean(losses[:4])


def test_crops_are_turned_scaled_and_jittered():
    upright = np.tile(np.array([0, -256, 0, 0, 0, 0], dtype=np.int16), (2000, 1))
    still = Stretch(upright, np.zeros(len(upright), dtype=np.int8), 1000.0)

    def forces(rotation):
        return SensorBatches([still], rotation).draw(400, np.random.default_rng(0)).inputs[..., :3]

    jittered = forces(0).std(axis=1).mean(axis=1) > 0.005
    assert 0.4 < jittered.mean() < 0.6
    level, turned = (forces(rotation).mean(axis=1) for rotation in (0, 90))
    assert turned[jittered, 0].std() > 0.2 and level[jittered, 0].std() < 0.05
    assert np.linalg.norm(level[jittered], axis=1).std() > 0.045  # Offsets alone give 0.03.
    assert 0.1 < level[~jittered, 2].std() < 0.2  # The belt's tilt, which every crop has.


def test_the_loss_weighs_rare_classes_up_and_doubted_labels_down():
    from fallcore.learn.methods.pre_impact.loss import CLASS_WEIGHTS, judge

    classes = np.array([[0], [1], [2], [0]])
    trust = np.array([1, 1, 1, 0.25], dtype=np.float32)
    batch = Batch(None, trust, None, classes, np.full((4, 1), -np.inf), None)
    outputs = torch.zeros(4, 1, 5, requires_grad=True)
    fresh = torch.zeros(4, dtype=torch.bool)
    judge(outputs, batch, torch.tensor([True]), fresh, "sensor").loss.backward()
    pulls = outputs.grad[range(4), 0, classes[:, 0]].numpy()
    assert pulls / pulls[0] == pytest.approx([*CLASS_WEIGHTS, 0.25])
    assert max(pulls[1:3]) < pulls[0] < 0


def test_an_interrupted_training_resumes_to_the_same_model(dataset, tmp_path, monkeypatch):
    monkeypatch.setattr(pre_impact, "TURN_STEPS", 1)
    monkeypatch.setattr(pre_impact, "SAVE_STEPS", 2)
    path, shares = tmp_path / "state.npz", []

    def interrupt(done, total):
        if done / total > 0.7:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(dataset, TINY, progress=interrupt, checkpoint=path)
    resumed = train(dataset, TINY, progress=lambda d, t: shares.append(d / t), checkpoint=path)
    assert len([share for share in shares if 0 < share < 1]) == 2
    assert resumed.fingerprint == train(dataset, TINY).fingerprint
    assert resumed.fingerprint != train(dataset, TINY, seed=1).fingerprint
    with np.load(path, allow_pickle=False) as saved:
        assert saved["network.outputs.bias"].dtype == np.float32


def test_a_foreign_or_damaged_checkpoint_is_refused_and_kept(dataset, tmp_path):
    path = tmp_path / "state.npz"
    train(dataset, TINY, checkpoint=path)
    good = path.read_bytes()
    with pytest.raises(InputError, match=r"another training \(the difference: units\)"):
        train(dataset, replace(TINY, units=4), checkpoint=path)
    assert path.read_bytes() == good

    with zipfile.ZipFile(path) as archive:
        header = archive.read("header.json")
    np.savez(path, state=np.array([print], dtype=object))
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("header.json", header)
    for content in (path.read_bytes(), good[:-40], b""):
        path.write_bytes(content)
        with pytest.raises(InputError, match="not a usable checkpoint"):
            train(dataset, TINY, checkpoint=path)


def test_it_says_what_a_data_set_lacks(dataset):
    unlabelled = replace(dataset, trials=tuple(replace(t, labels=None) for t in dataset))
    with pytest.raises(InputError, match="a label for each sample"):
        train(unlabelled, TINY)
    alone = replace(dataset, trials=tuple(t for t in dataset if t.wearer == dataset.wearers[0]))
    with pytest.raises(InputError, match="at least two wearers"):
        train(alone, TINY)


def test_the_command_leaves_wearers_out_and_tidies_up(dataset, folder, tmp_path, capsys):
    first, *others = dataset.wearers
    method = "pre-impact,steps=2,batch=2,width=2,units=2"
    output = ["--json", "-o", str(tmp_path / "m.json")]
    with pytest.raises(SystemExit) as stopped:
        main(["train", str(folder), "--method", method, "--without", first.lower(), *output])
    assert not stopped.value.code
    assert json.loads(capsys.readouterr().out)["training"]["wearers"] == others
    assert [path.name for path in tmp_path.iterdir()] == ["m.json"]
    assert load_model(tmp_path / "m.json").training["validation"]["falls"] == len(others)


def test_the_number_of_cores_does_not_change_the_model(dataset, monkeypatch):
    fingerprints = set()
    for cores in (1, 4):
        monkeypatch.setattr(
            "fallcore.learn.methods.pre_impact.fitting.cpu_count", lambda n=cores: n
        )
        fingerprints.add(train(dataset, TINY).fingerprint)
    assert len(fingerprints) == 1


def test_thresholds_come_from_networks_that_never_met_the_wearer(dataset, monkeypatch):
    finish, runs = pre_impact.PreImpact._finish, []

    def finishing(method, fitting, left_out, trials, inputs):
        network, offsets, unseen = finish(method, fitting, left_out, trials, inputs)
        learnt_from = [trial for trial in trials if trial.wearer not in left_out]
        assert len(fitting.arrays()["fall_difficulty"]) == len(learnt_from)
        assert {prediction.trial.wearer for prediction in unseen} == set(left_out)
        runs.append((network, left_out))
        return network, offsets, unseen

    monkeypatch.setattr(pre_impact.PreImpact, "_finish", finishing)
    model = train(dataset, TINY)
    assert [left_out for network, left_out in runs if network is model.classifier] == [()]
    assert sorted(wearer for _, left_out in runs for wearer in left_out) == list(dataset.wearers)
    assert model.training["validation"]["falls"] == sum(trial.is_fall for trial in dataset)


def test_the_gravity_frame_needs_no_labels_and_cares_for_no_mounting(dataset):
    unlabelled = replace(dataset, trials=tuple(replace(t, labels=None) for t in dataset))
    model = train(unlabelled, replace(TINY, frame="gravity", copies=1))
    samples = falling()
    turned = samples[:, [1, 2, 0, 4, 5, 3]]
    plain, other = (model.classifier.listen().push(each).scores for each in (samples, turned))
    assert len(np.unique(plain)) > 5
    np.testing.assert_array_equal(plain, other)


def test_a_copy_of_a_fall_keeps_its_impact_in_place(dataset):
    falls = training_sequences([trial for trial in dataset if trial.is_fall])
    copies = [c for c in tracked_copies(falls, 2, 0) if 0 < c.impact < len(c.labels)]
    assert len(copies) >= 8 * len(falls)
    late = [8 * c.samples[:, FEATURES.index("magnitude")].argmax() - c.impact for c in copies]
    assert np.abs(late).max() < 30
