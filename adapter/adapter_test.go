package adapter_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"hatband/adapter"
	"hatband/adapter/access"
)

// withoutCaller lists the methods that can be reached from a value, through its
// exported fields too, and that take no caller.
func withoutCaller(t *testing.T, pointer reflect.Type) (names []string) {
	const most = 50
	if n := pointer.NumMethod(); n > most {
		t.Errorf("%s has %d exported methods; split it by job", pointer, n)
	}
	for method := range pointer.Methods() {
		if !slices.Contains(slices.Collect(method.Type.Ins()), reflect.TypeFor[access.Caller]()) {
			names = append(names, method.Name)
		}
	}
	for field := range pointer.Elem().Fields() {
		if field.IsExported() {
			names = append(names, withoutCaller(t, field.Type)...)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func TestProtocolsReachOnlyWhatChecksACallerOrIsPublic(t *testing.T) {
	const (
		ofTheService = "DefaultContext IndexIncomplete Writable"
		ofTheModels  = "FormOf Profile ProfileNames TransformRecord Transformations TypeOf"
		ofTheHarvest = "EarliestStamp Filled PublicFormats PublicRecord PublicRecords PublicSets PublicSheet PublicSheets PublicSpecs ResponseDate"
		// It takes an image that was found for a caller.
		ofTheImages = "Cut"
	)
	want := slices.Sorted(strings.FieldsSeq(ofTheService + " " + ofTheModels + " " + ofTheHarvest + " " + ofTheImages))
	equal(t, "methods without a caller", strings.Join(withoutCaller(t, reflect.TypeFor[*adapter.Repository]()), " "), strings.Join(want, " "))
	equal(t, "those of the accounts", len(withoutCaller(t, reflect.TypeFor[*adapter.Accounts]())), 0)
}
