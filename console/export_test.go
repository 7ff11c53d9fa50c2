package console

// Follow returns where a link leads on the server at base, whoever may read that.
func (l *OldLinks) Follow(link, base string) string {
	end, _ := l.follow(addressOf(link), base)
	return end
}
