package plan

import (
	"encoding/json"

	"runexp/pipeline/internal/options"
	"runexp/pipeline/stage"
)

// Schema returns the JSON Schema of an experiment file.
func (r *Program) Schema() ([]byte, error) {
	type object = options.Object
	described := func(help string, types ...string) object {
		return object{"description": help, "type": append(types, "null")}
	}
	var names []string
	var byKind []any
	for _, kind := range r.Kinds {
		names, byKind = append(names, kind.Name), append(byKind, kindSchema(kind))
	}
	resources := described("what a task asks of a machine", "object", "string")
	resources["additionalProperties"], resources["properties"] = false, object{
		"cpus":   described("cores", "integer", "string"),
		"gpus":   described("GPUs", "integer", "string"),
		"sbatch": described("further options for sbatch, each one word", "array", "string"),
		"memory": described("a size such as 4GB", "string"),
		"time":   described("a time such as 1h30m", "string"),
	}
	stages := described("the stages, by name; null removes one of the experiment that this extends", "object")
	stages["additionalProperties"] = object{
		"type": []string{"object", "null"}, "additionalProperties": false, "allOf": byKind,
		"properties": object{
			"uses":        object{"description": "the kind of stage", "enum": names},
			"run":         described("a shell command, in place of uses", "string", "boolean"),
			"with":        described("options, or a command's environment variables", "object", "string"),
			"set":         described("options that override with, each named by a path such as model.units", "object"),
			"files":       described("files and folders whose content is part of a command's key", "array", "string"),
			"over":        described("axes to gather into a list", "array", "string"),
			"labels":      described("fixed axis values", "object"),
			"timeout":     described("the longest that one try may take, such as 10m", "string", "number"),
			"grace":       described("the time from TERM to KILL, such as 30s", "string", "number"),
			"environment": described("a shell command whose output is part of the key, such as pip freeze; false for none", "string", "boolean"),
			"retries":     described("further tries after a failure", "integer", "string"),
			"export":      described("also write the results as named files in the store, in a folder of this name or the stage's", "boolean", "string"),
			"when":        object{"description": "run only if this value, or one of this list, is set: not null, false, 0 or empty"},
			"unless":      object{"description": "run only if no such value is set"},
			"resources":   resources,
		},
	}
	return json.MarshalIndent(object{
		"$schema": "https://json-schema.org/draft/2020-12/schema",
		"title":   "runexp experiment", "type": "object", "additionalProperties": false,
		"$defs": object{"free": options.Free},
		"properties": object{
			"title":       described("shown above the tables", "string", "number"),
			"extends":     described("a file or a shipped experiment to start from", "string"),
			"include":     described("other experiments to run as well: names, or mappings of experiment and set", "array", "string", "object"),
			"params":      described("named values, which --set can change", "object"),
			"sweep":       described("axes: each a list, a range such as 1..10, or named mappings", "object"),
			"defaults":    described("for each axis, the fields of a mapping that gives none of its own", "object"),
			"exclude":     described("combinations of axis values to leave out", "array", "object"),
			"environment": described("a shell command whose output is part of every command's key, such as pip freeze", "string", "boolean"),
			"stages":      stages,
			"add":         described("for --add, the axis of the models, or a mapping from that axis and from list parameters to what is appended to each", "string", "object"),
		},
	}, "", " ")
}

func kindSchema(kind *stage.Kind) options.Object {
	type object = options.Object
	with := options.Schema(kind)
	with["description"], with["type"] = kind.Summary, []string{"object", "string", "null"}
	// Null removes an option of the stage that this extends, which may be of another kind.
	with["additionalProperties"] = object{"type": "null"}
	return object{
		"if":   object{"type": "object", "required": []string{"uses"}, "properties": object{"uses": object{"const": kind.Name}}},
		"then": object{"properties": object{"with": with}},
	}
}
