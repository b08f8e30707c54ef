"""Simulated axes that are ready to move."""

from axisplate.commission import push
from axisplate.drivers import connect
from axisplate.simulators import Mechanics, SimulatedDrive, VirtualClock


async def commissioned(told, true=None, *, referenced=False, seed=0, **truth):
    """A drive that holds the profile `told`, on the mechanics of `true` with the fields in `truth`."""
    mechanics = Mechanics.from_profile(true or told, **truth)
    sim = SimulatedDrive(clock=VirtualClock(), mechanics=mechanics, seed=seed)
    await push(told, sim)
    if referenced:
        async with connect(sim) as drive:
            await drive.write("S52", f"{sim.body.position:.4f}")
            await drive.run_command("S447")
    return sim
