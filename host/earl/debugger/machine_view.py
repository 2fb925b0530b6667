"""A simulator's tasks and variables, in the debugger's terms."""

from earl.debugger.target import Ram, TaskState
from earl_sim.vm.machine import Machine
from earl_sim.vm.tasks import Stacks, Task


def ram_of(machine: Machine) -> Ram:
    return Ram(machine.memory.cells, machine.memory.bytes)


def running_task(machine: Machine) -> TaskState:
    tasks = machine.tasks
    return _state(tasks.turn, tasks.current, machine.address, tasks.stacks)


def all_tasks(machine: Machine, running: TaskState) -> list[TaskState]:
    return [
        running if number == running.number else _state(number, task, task.address, task.parked)
        for number, task in enumerate(machine.tasks.regions)
        if task
    ]


def stacks_of(machine: Machine, number: int) -> Stacks:
    task = machine.tasks.regions[number]
    return task.parked if task and task is not machine.tasks.current else machine.tasks.stacks


def _state(number: int, task: Task, address: int, stacks: Stacks) -> TaskState:
    waits = "key" if task.wants_key else "" if task.deadline is None else "delay"
    return TaskState(number, task.verb, address, stacks.data, stacks.calls, stacks.slots, waits)
