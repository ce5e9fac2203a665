package catalog

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// Load compiles a file, or all the .pg files directly in a directory as one schema.
func Load(path string) (*Catalog, error) {
	names, err := Files(path)
	if err != nil {
		return nil, err
	}
	var sources []Source
	room := int64(enoughToRefuse)
	for _, name := range names {
		text, err := readAtMost(name, room)
		if err != nil {
			return nil, err
		}
		sources = append(sources, Source{Name: name, Text: text})
		if room -= int64(len(text)); room == 0 {
			break
		}
	}
	return CompileFiles(sources...)
}

// Files names the files that Load reads for path, in order.
func Files(path string) ([]string, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return []string{path}, nil // opening it gives the better error
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, entry := range entries {
		// Editors leave hidden lock files and copies beside what they edit.
		if name := entry.Name(); !entry.IsDir() && strings.EqualFold(filepath.Ext(name), ".pg") && name[0] != '.' {
			names = append(names, filepath.Join(path, name))
		}
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%s holds no .pg file; name the schema file, or the directory that has it", path)
	}
	return names, nil
}

func readAtMost(name string, limit int64) (string, error) {
	file, err := os.Open(name)
	if err != nil {
		return "", err
	}
	defer file.Close()
	var text strings.Builder
	_, err = io.Copy(&text, io.LimitReader(file, limit))
	return text.String(), err
}
