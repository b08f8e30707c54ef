"""The 6000 nodes that every OPC UA server has. They take seconds to build, so a process does it once."""

import threading
from collections import UserDict
from functools import cache

from asyncua import ua
from asyncua.server.address_space import AddressSpace, AttributeValue, NodeData, NodeManagementService

from .codec import untyped

_building = threading.Lock()


class StandardNodes(UserDict[ua.NodeId, NodeData]):
    """One server's nodes. A standard node is copied when first used, so servers cannot affect each other."""

    def __init__(self) -> None:
        super().__init__()
        with _building:
            self._shared = _build()

    def __contains__(self, key: object) -> bool:
        return key in self.data or key in self._shared

    def __missing__(self, key: ua.NodeId) -> NodeData:
        original, node = self._shared[key], NodeData(key)
        node.attributes = {
            name: AttributeValue(untyped(slot.value)) for name, slot in original.attributes.items()
        }
        node.references = list(original.references)
        self.data[key] = node
        return node


@cache
def _build() -> dict[ua.NodeId, NodeData]:
    from asyncua.server.standard_address_space import standard_address_space

    space = AddressSpace()
    untyped(standard_address_space).fill_address_space(NodeManagementService(space))
    return {node: space[node] for node in space.keys()}  # noqa: SIM118 (not a dict)
