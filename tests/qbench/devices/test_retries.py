from dataclasses import dataclass

from qbench.devices.retries import Requests


def test_a_credential_on_the_class_or_in_a_slot_is_hidden():
    @dataclass(slots=True)
    class Login:
        password: str

    class Device:
        token, name = "on-the-class", "the-device"

        def __init__(self):
            self.login = Login("in-the-slot")

    requests = Requests("vendor", print, "vendor", Device())
    assert requests.scrubbed("the-device on-the-class in-the-slot") == "the-device [hidden] [hidden]"
