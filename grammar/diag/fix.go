package diag

import (
	"slices"
	"strings"
)

// Fix is one way out of a finding: a sentence, and perhaps something to paste.
type Fix struct {
	Text     string    `json:"text"`
	Commands []Command `json:"commands,omitempty"`
	// Flags are to be added to the command that was run.
	Flags Command `json:"flags,omitempty"`
	Edit  *Edit   `json:"edit,omitempty"`
}

// Edit is a change to one declaration of a schema.
type Edit struct {
	// Pos is the place of the declaration's name.
	Pos Position `json:"position"`
	// Add and Remove hold annotations, as a schema spells them.
	Add    []string `json:"add,omitempty"`
	Remove []string `json:"remove,omitempty"`
	// Declare is a property's name and type, to stand in place of those that it has.
	Declare string `json:"declare,omitempty"`
}

// Lines gives what there is to paste, into a shell or into the schema.
func (f Fix) Lines() []string {
	var lines []string
	for _, c := range f.Commands {
		lines = append(lines, c.String())
	}
	if len(f.Flags) > 0 {
		lines = append(lines, f.Flags.String())
	}
	if f.Edit == nil {
		return lines
	}
	if f.Edit.Declare != "" {
		lines = append(lines, f.Edit.Declare)
	}
	return append(lines, f.Edit.Add...)
}

// Fixes is the ways out of one finding, the likeliest first.
type Fixes []Fix

// String gives each fix's sentence, and then its Lines indented by two spaces.
func (fixes Fixes) String() string {
	var parts []string
	for _, f := range fixes {
		parts = append(parts, strings.Join(append([]string{f.Text}, f.Lines()...), "\n  "))
	}
	return strings.Join(parts, "\n")
}

// Or falls back on the text of a remedy, which is all that a program written before there
// were fixes gives.
func (fixes Fixes) Or(remedy string) Fixes {
	if fixes != nil {
		return fixes
	}
	for line := range strings.Lines(remedy) {
		text, pasted := strings.CutPrefix(strings.TrimSuffix(line, "\n"), "  ")
		if pasted && len(fixes) > 0 {
			last := fixes[len(fixes)-1].Edit
			last.Add = append(last.Add, text)
		} else {
			fixes = append(fixes, Fix{Text: text, Edit: &Edit{}})
		}
	}
	return fixes
}

// In gives a copy in which each command has passed through scope.
func (fixes Fixes) In(scope func(Command) Command) Fixes {
	fixes = slices.Clone(fixes)
	for i, f := range fixes {
		fixes[i].Commands = slices.Clone(f.Commands)
		for j, c := range f.Commands {
			fixes[i].Commands[j] = scope(c)
		}
	}
	return fixes
}
