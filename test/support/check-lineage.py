"""Builds OpenLineage's own classes, which are generated from its schemas, from the events on standard input."""
import json
import sys
import typing

import attr
from openlineage.client import event_v2
from openlineage.client.generated import (
    base,
    column_lineage_dataset,
    dataset_version_dataset,
    error_message_run,
    job_type_job,
    output_statistics_output_dataset,
    schema_dataset,
)

FACETS = {
    "schema": schema_dataset.SchemaDatasetFacet,
    "version": dataset_version_dataset.DatasetVersionDatasetFacet,
    "columnLineage": column_lineage_dataset.ColumnLineageDatasetFacet,
    "outputStatistics": output_statistics_output_dataset.OutputStatisticsOutputDatasetFacet,
    "errorMessage": error_message_run.ErrorMessageRunFacet,
    "jobType": job_type_job.JobTypeJobFacet,
}


def build(kind, value, key=None):
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if type(None) in arguments:
        return build(arguments[0], value, key)
    if origin is list:
        return [build(arguments[0], entry) for entry in value]
    if origin is dict:
        return {name: build(arguments[1], entry, name) for name, entry in value.items()}
    if not attr.has(kind):
        assert kind is base.EventType or isinstance(value, kind), (key, value)
        return kind(value)
    if issubclass(kind, base.BaseFacet):
        kind = FACETS[key]
        assert value.pop("_schemaURL") == kind._get_schema(), key
        value["producer"] = value.pop("_producer")
    types = {"producer": str, **typing.get_type_hints(kind)}
    return kind(**{name: build(types[name], entry, name) for name, entry in value.items()})


for event in json.load(sys.stdin):
    assert event.pop("schemaURL") == event_v2.RunEvent._get_schema()
    build(event_v2.RunEvent, event)
