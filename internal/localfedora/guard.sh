# Waits for process $1 to end, then kills the process groups listed in
# $2/running and removes the folder $2.
owner=$1 dir=$2
trap 'owner=' HUP INT TERM
while [ -n "$owner" ] && kill -0 "$owner"; do sleep 0.2; done
trap '' HUP INT TERM

# After the rename no child can list itself, and an unlisted child does not start.
mv "$dir/running" "$dir/ending"
for entry in "$dir"/ending/*; do
	[ -e "$entry" ] && kill -s KILL -- "-${entry##*/}"
done

# A dying process may still complete a write.
sleep 0.1
rm -rf "$dir" || { sleep 1 && rm -rf "$dir"; }
