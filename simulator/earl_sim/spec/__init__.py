"""What every engine must agree on: tables, the image, boards, RAM and the wire protocol."""
