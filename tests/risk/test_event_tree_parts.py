"""Branches, tests of state, and initiators, in small constructed models whose values are products."""

import pytest

import relzoo as rz

EVENTS = """
<model-data>
  <define-basic-event name="a"><float value="0.1"/></define-basic-event>
  <define-basic-event name="b"><float value="0.2"/></define-basic-event>
  <define-house-event name="h"><constant value="false"/></define-house-event>
</model-data>
<define-fault-tree name="f">
  <define-gate name="both"><and><basic-event name="a"/><basic-event name="b"/></and></define-gate>
  <define-gate name="b-or-h"><or><basic-event name="b"/><house-event name="h"/></or></define-gate>
</define-fault-tree>
"""
A = '<basic-event name="a"/>'
B = '<basic-event name="b"/>'


def collect(formula):
    return f"<collect-formula>{formula}</collect-formula>"


def fork(name, failure, after_success, after_failure):
    return f"""<fork functional-event="{name}">
      <path state="works">{collect(f"<not>{failure}</not>")}{after_success}</path>
      <path state="fails">{collect(failure)}{after_failure}</path></fork>"""


def event_tree(start, *, branches="", name="t", bad=""):
    return f"""<define-event-tree name="{name}">
      <define-functional-event name="first"/><define-functional-event name="second"/>
      <define-sequence name="ok"/><define-sequence name="bad">{bad}</define-sequence>
      {branches}<initial-state>{start}</initial-state></define-event-tree>"""


def initiator(name, frequency=""):
    return f'<define-initiating-event name="{name}" event-tree="t">{frequency}</define-initiating-event>'


OK, BAD = '<sequence name="ok"/>', '<sequence name="bad"/>'
ON_B = fork("second", B, OK, BAD)


@pytest.fixture
def model(tmp_path):
    def quantified(*parts, **options):
        (tmp_path / "m.xml").write_text(f"<opsa-mef>{''.join(parts)}{EVENTS}</opsa-mef>")
        return rz.risk.fault_tree(tmp_path / "m.xml", seed=1, **options)

    return quantified


def test_a_named_branch_is_followed_from_each_place(model):
    branch = f'<define-branch name="on"><block>{collect(f"<not>{A}</not>")}</block>{ON_B}</define-branch>'
    start = fork("first", A, '<branch name="on"/>', '<branch name="on"/>')
    found = model(initiator("i"), event_tree(start, branches=branch)).sequences["point"]
    assert found.to_dict() == pytest.approx({"ok": 0.9 * 0.8, "bad": 0.9 * 0.2})


def test_an_instruction_may_depend_on_an_earlier_fork(model):
    lost = '<set-house-event name="h"><constant value="true"/></set-house-event>'
    second = f'<if><test-functional-event name="first" state="fails"/>{lost}</if>'
    second += fork("second", '<gate name="b-or-h"/>', OK, BAD)
    found = model(initiator("i"), event_tree(fork("first", A, second, second))).sequences["point"]
    assert found["bad"] == pytest.approx(0.9 * 0.2 + 0.1)


@pytest.mark.parametrize(
    ("occurs", "given", "frequency"),
    [('<gate name="both"/>', 1, 0.02), (B, 1, 0.2), (A, 0.2, 0.02), ('<float value="3"/>', 0.2, 0.6)],
)
def test_an_initiator_shares_its_events_with_the_sequences(model, occurs, given, frequency):
    found = model(initiator("i", occurs), event_tree(ON_B)).sequences.loc["bad"]
    assert found[["point", "probability_p95", "frequency"]].tolist() == pytest.approx([given, given, frequency])


def test_two_initiators_add_up_in_an_end_state_that_the_file_names(model, relzoo):
    state = '<attributes><attribute name="end-state" value="damage"/></attributes>'
    parts = initiator("i", '<float value="3"/>'), initiator("j", '<float value="0.5"/>'), event_tree(ON_B, bad=state)
    tree = model(*parts)
    assert (tree.name, tree.point) == ("damage", pytest.approx(0.7))
    assert tree.sequences.loc[["i/bad", "j/bad"], "frequency"].tolist() == pytest.approx([0.6, 0.1])
    printed = relzoo("tree m.xml").stdout
    assert all(word in printed for word in ("damage", "j/bad", "not used"))


def test_a_sequence_can_be_the_answer(model):
    assert model(initiator("i", '<float value="3"/>'), event_tree(ON_B), top="ok").point == pytest.approx(2.4)


def test_probabilities_and_frequencies_are_not_added(model):
    parts = initiator("i", '<float value="3"/>'), initiator("j"), event_tree(ON_B)
    with pytest.raises(rz.InputError, match="'j'"):
        model(*parts, end_states={"damage": "*bad"})


@pytest.mark.parametrize(
    ("formula", "right"),
    [
        (f"<nand>{A}{B}</nand>", 0.98),
        (f'<xor>{A}<house-event name="h"/></xor>', 0.1),
        (f'<xor>{A}<constant value="true"/></xor>', 0.9),
    ],
)
def test_connectives_with_constants(model, formula, right):
    gate = f'<define-fault-tree name="g"><define-gate name="top">{formula}</define-gate></define-fault-tree>'
    assert model(gate, top="top").point == pytest.approx(right)
