"""Proofs with the SAT solver inside Yosys. docs/pipeline.md says what they show."""

import re

from amaranth import Cat, Fragment, Signal
from amaranth.back import rtlil

from cellproj_hw.flow.toolchain import run_tool

VERDICTS = {
    "Induction step proven: SUCCESS!": "proved",
    "no model found: SUCCESS!": "proved",
    "model found for base case: FAIL!": "refuted",
    "finished - model found: FAIL!": "refuted",
    "Reached maximum number of time steps": "undecided",
}


def add(m, stage):
    """Make a stage part of `m`, and return its registers by name, for lemmas to speak of."""
    m.submodules.stage = fragment = Fragment.get(stage, None)
    statements = fragment.statements.get("sync", [])
    return {signal.name: signal for statement in statements for signal in statement._lhs_signals()}


def registers_within(fragment, path=""):
    """Those of every part and clock, by names such as `part.register`."""
    statements = [
        statement for domain, own in fragment.statements.items() if domain != "comb" for statement in own
    ]
    found = {path + signal.name: signal for statement in statements for signal in statement._lhs_signals()}
    for part, name, _ in fragment.subfragments:
        found |= registers_within(part, f"{path}{name}.")
    return found


def implies(condition, consequence):
    return ~condition | consequence


def past(m, value):
    """`value` a cycle ago; zero after a reset."""
    register = Signal(value.shape())
    m.d.sync += register.eq(value)
    return register


def induction(depth, *settings):
    """The claims hold for the first `depth` cycles, and after any `depth` cycles in which they held."""
    return f"sat -tempinduct -stepsize {depth} -maxsteps {depth} -prove holds 1 {_options(settings)}"


def search(depth, *settings, claim="holds"):
    """Look for a run of `depth` cycles from power-up that breaks a claim."""
    return f"sat -seq {depth} -prove {claim} 1 {_options(settings)}"


def _options(settings):
    return " ".join(f"-set {setting}" for setting in settings)


def verdicts(m, claims, ports, commands, folder, cuts=()):
    """What each `sat` among the Yosys `commands` finds.

    The inputs among `ports` are free, and so are the reset and the wires named in `cuts`.
    """
    holds = Signal()
    m.d.comb += holds.eq(Cat(claims).all())
    (folder / "proof.il").write_text(rtlil.convert(m, ports=[holds, *ports], emit_src=False))
    prepare = ["read_rtlil proof.il", "proc -norom", *(f"cutpoint {wire}" for wire in cuts)]
    prepare += ["flatten", "opt_clean", "opt_expr", "opt_merge", "opt_clean -purge"]
    (folder / "proof.ys").write_text("\n".join([*prepare, *commands]))
    run_tool("yosys", ["proof.ys"], folder)
    found = re.findall("|".join(VERDICTS), (folder / "yosys.log").read_text())
    return [VERDICTS[line] for line in found]
