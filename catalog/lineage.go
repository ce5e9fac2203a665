package catalog

// Era is a run of schema versions in which a property is stored and read in
// one way. One starts when the property is added, renamed, given another key or
// type, remapped, merged into or restored.
type Era struct {
	// Since is the first version of the era, in which it claims Key.
	Since int          `json:"since"`
	Name  string       `json:"name"`
	Key   string       `json:"key"`
	Type  PropertyType `json:"type"`
	// Remap translates the values of earlier eras as they enter this one.
	Remap map[string]string `json:"remap,omitempty"`
}

// Merge is a property that another absorbed. Its values pass through its own
// history, and then through the survivor's eras from version At on.
type Merge struct {
	At       int       `json:"at"`
	Property *Property `json:"property"`
}

// Drop records the removal of a type or a property.
type Drop struct {
	// At is the first version without it.
	At int `json:"at"`
	// Erased is the version that made the drop hard, or 0 while it is soft.
	Erased int `json:"erased,omitempty"`
}
