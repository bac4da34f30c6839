"""The parameters in a query. Those that its route would drop are refused."""

from fastapi import Request
from pydantic import ConfigDict

from pairdec import InputError
from pairdec.basics.model import Model


async def refuse_stray_parameters(request: Request) -> None:
    """Hold the query to the parameters that the OpenAPI document lists for its route."""
    if not request.scope["query_string"]:
        return
    operation = request.app.openapi()["paths"][request.scope["route"].path][request.method.lower()]
    known = {
        each["name"]: each for each in operation.get("parameters", ()) if each["in"] == "query"
    }
    query = request.query_params
    for name in query:
        if name not in known:
            advice = f"this route takes {', '.join(known) or 'none'}"
            if not known and "requestBody" in operation:
                advice = "options go in the JSON body"
            raise InputError(f"{name[:100]} is not a known parameter of the query: {advice}")
        if len(set(query.getlist(name))) > 1 and known[name]["schema"].get("type") != "array":
            raise InputError(f"{name} is given more than once in the query")


class QueryModel(Model):
    """The base of a model that holds a query's parameters."""

    # FastAPI would build a deferred model during a request, where pydantic warns of its alias.
    model_config = ConfigDict(defer_build=False)
