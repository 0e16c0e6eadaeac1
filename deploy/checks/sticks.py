"""Disk images as sticks come from a shop or a PC."""

from deploy.checks.guests import host

SIZE_MB = 48


def make_stick(path, kind, partitioned=False):
    """`kind` is a file system's name, or None for a blank stick. An ext4 stick belongs to a PC's user."""
    volume = path.with_suffix(".volume")
    host("truncate", f"--size={SIZE_MB}M", volume)
    if kind:
        options = {"vfat": ["-F", "32"], "ext4": ["-E", "root_owner=1000:1000"]}.get(kind, [])
        host(f"/sbin/mkfs.{kind}", *options, volume, capture_output=True)
    if kind == "ext4":
        host("/sbin/debugfs", "-w", "-R", "set_inode_field / mode 040700", volume, capture_output=True)
    if partitioned:
        host("dd", f"if={volume}", f"of={path}", "bs=1M", "seek=1", "status=none")
        host("/sbin/sfdisk", "--quiet", path, input=b"start=2048, type=c\n", capture_output=True)
    else:
        volume.rename(path)
    return path
