package hatbandtest_test

import (
	"net/http"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestKilledProcessStartsAgain(t *testing.T) {
	s := hatbandtest.Start(t)
	p := s.Spawn()
	ada := s.User("ada", "depositor@"+s.Context)
	item := ada.Put("/ir/item", s.Item("Title", hatbandtest.Component{Content: "text"})).OK()

	p.Kill()
	if _, err := ada.Try(http.MethodGet, item.Href(), nil); err == nil || p.PID() != 0 {
		t.Fatal("a killed server answers")
	}
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	ada.Get(item.ContentHref()).OK().Contains("text")
	if err := p.Stop(); err != nil {
		t.Error(err)
	}
}
