package config

import "testing"

// FuzzFile covers the file's reader and the parser of each setting's value.
func FuzzFile(f *testing.F) {
	f.Add("max-xml-size: 1.5 mib\nstaging-ttl: 1h 30m\nlisten: ':1'\ntrusted-proxies: [10.0.0.0/8]\n" +
		"scape-networks: 10.0.0.0/24=loader\nlogin-targets: [https://a.example]\nread-only: true\ningest-queue: 3")
	f.Fuzz(func(t *testing.T, doc string) {
		c := Default()
		keys, _ := c.parseFile("file", []byte(doc))
		for _, s := range c.settings() {
			if key := keys[s.name]; key != nil && s.set(s.fileValues(key, "/")) != nil {
				return
			}
		}
		if c.MaxXMLSize <= 0 || c.StagingTTL <= 0 || c.CacheSize < 0 || c.IngestQueue <= 0 {
			t.Errorf("a value that cannot work was accepted: %+v", c)
		}
	})
}
