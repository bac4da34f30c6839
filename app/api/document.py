"""The OpenAPI document, with what FastAPI cannot see: routes' own bodies, keys and examples."""

from typing import Any

from pydantic.json_schema import models_json_schema

from app.api.access import OPEN_PATHS
from app.api.bodies import BODY_MODELS
from app.api.examples import add_examples
from app.api.problems import Problem

# Pydantic leaves a bound under its own name where the bound follows a validator.
_KEYWORDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}


def completed(document: dict[str, Any]) -> dict[str, Any]:
    models: list[Any] = [*BODY_MODELS, Problem]
    _, schemas = models_json_schema(
        [(model, "validation") for model in models], ref_template="#/components/schemas/{model}"
    )
    document["components"]["schemas"] |= schemas["$defs"]
    document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for path, operations in document["paths"].items():
        for operation in operations.values():
            if path not in OPEN_PATHS:
                operation["security"] = [{}, {"key": []}]
    document = dict(with_standard_bounds(document))
    add_examples(document, field_names(document))
    return document


def with_standard_bounds(value: Any) -> Any:
    if isinstance(value, dict):
        return {_KEYWORDS.get(key, key): with_standard_bounds(item) for key, item in value.items()}
    return list(map(with_standard_bounds, value)) if isinstance(value, list) else value


def field_names(document: dict[str, Any]) -> set[str]:
    """Return the names of the parameters, and of the fields at the top of any body."""
    operations = (each for methods in document["paths"].values() for each in methods.values())
    names = {each["name"] for operation in operations for each in operation.get("parameters", ())}
    schemas = (document["components"]["schemas"][model.__name__] for model in BODY_MODELS)
    return names.union(*(schema.get("properties", ()) for schema in schemas))
