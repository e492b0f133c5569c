// Package options reads a struct of options by reflection: it decodes values into it,
// gives its canonical form, and describes it for help and for the JSON Schema.
//
// # Tags
//
// Each exported field with a json tag is an option, and embedded structs add their fields in place.
// These further tags are read:
//
//   - help is one line of help.
//   - required:"true" says that the option has no default.
//   - min, max, above and below limit a number, or each number of a list.
//   - choices:"a,b" lists the texts that are allowed.
//   - short:"true" marks the field of a nested struct that a bare value sets. With short:"path", it
//     takes a value that has a point or a slash.
//   - key:"true" marks the field that a mapping's keys fill, in the struct of a list. The list is then
//     written as a mapping, and keeps its order.
//   - preset:"true" marks an option that names a set of options, which the stage's method Preset(name
//     string) []byte gives as YAML. The other options override that set.
//   - named:"true" lets an option of type any that is given an axis's mapping also get its name.
//   - handed:"true" marks an option of a stage that may also stand in its model's mapping. A model that
//     has an option of that name keeps it.
//   - baseline:"file" marks the option that ties a report to a paper, and baseline:"setting" one whose
//     change withdraws the verdicts.
//
// These tags are for a stage.Input:
//
//   - takes:"data" lists the types of result that it accepts.
//   - part:"train" gives the stage that folder of the result alone, and keys the task on it.
//   - failed:"ok" runs the stage although this input failed, with its Failure set. The stage is still
//     skipped if it has several inputs and one failure has stopped them all.
//   - timed:"true" brings the input's computing time, which then enters the key.
//   - repeats:"space" marks the inputs that a stage.Searcher has computed again, with other values of
//     the parameters that the option space names.
//
// A pointer is nil when its option is left out. A stage.File is a path whose content enters the key. A
// model's stage.File is copied into the fitted model's folder, so the model can read it again when it
// forecasts. An error from Check that begins with an option's name, as those of stage.Blame do, is
// shown at that option in the file.
package options
