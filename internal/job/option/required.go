package option

import "github.com/spf13/pflag"

const requiredKey = "required"

// Require makes options mandatory. It panics on a name that has not been declared.
func Require(flags *pflag.FlagSet, names ...string) {
	for _, name := range names {
		if err := flags.SetAnnotation(name, requiredKey, nil); err != nil {
			panic(err)
		}
	}
}

// IsRequired reports whether an option is mandatory.
func IsRequired(f *pflag.Flag) bool {
	_, required := f.Annotations[requiredKey]
	return required
}

// Missing lists the mandatory options that have not been set.
func Missing(flags *pflag.FlagSet) (names []string) {
	flags.VisitAll(func(f *pflag.Flag) {
		if IsRequired(f) && !f.Changed {
			names = append(names, f.Name)
		}
	})
	return names
}
