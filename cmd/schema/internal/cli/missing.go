package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/warpschema/warpschema/grammar/diag"
)

// missingFileRemedy gives what to add to an error that ends with a file which is not there.
func missingFileRemedy(err error) string {
	missing, ok := errors.AsType[*fs.PathError](err)
	if !ok || !errors.Is(missing, fs.ErrNotExist) || !strings.HasSuffix(err.Error(), missing.Error()) {
		return ""
	}
	dir, name := filepath.Split(missing.Path)
	entries, _ := os.ReadDir(filepath.Clean(dir)) // without them there is no suggestion
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if meant, ok := diag.Suggest(name, names); ok {
		return fmt.Sprintf("; did you mean %s?", dir+meant)
	}
	if here, err := os.Getwd(); err == nil && !filepath.IsAbs(missing.Path) {
		return "; check the name, which is taken from " + here
	}
	return "; check the name"
}
