from mpmodels.kinds.encoding import Encoding, nearest_whole
from tests.toys.voltage.kind import NANOVOLTS


class VoltageEncoding(Encoding):
    def __init__(self, kind):
        super().__init__(highest=[5, 1.0], lowest=[1, 0.5], is_real=[False, True])

    def nearest_rows(self, variables):
        return nearest_whole(variables * [1, NANOVOLTS], [1, NANOVOLTS // 2], [5, NANOVOLTS])
