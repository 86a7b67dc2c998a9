"""Questions to one route of the service, as changes to a request that works."""


class Route:
    def __init__(self, client, path, request):
        self.client, self.path, self.request = client, path, request

    def _post(self, changes):
        """A change to None takes the field out."""
        request = {name: value for name, value in (self.request | changes).items() if value is not None}
        return self.client.post(self.path, json=request)

    def answer(self, **changes):
        reply = self._post(changes)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def warnings(self, **changes):
        return [warning["code"] for warning in self.answer(**changes)["warnings"]]

    def refusal(self, **changes):
        """The code, and the pointer to the field at fault."""
        reply = self._post(changes)
        assert reply.status_code == 422, reply.text
        return reply.json()["code"], reply.json()["errors"][0]["pointer"]


def value_at(reply, steps):
    """The part of a reply that these field names and list indexes lead to."""
    for step in steps:
        reply = reply[int(step)] if isinstance(reply, list) else reply[step]
    return reply
