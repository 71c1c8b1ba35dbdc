; The host of a stand-alone program, on POSIX. executable.py adds @zig.set, @limit_given,
; @fuel_given and @reports: for each site, its message and the excerpt that goes under it.

@arguments = internal global ptr null
@descriptor = internal global i32 1
@cannot_write = internal constant [31 x i8] c"error: cannot write the output\00"
@cannot_read = internal constant [29 x i8] c"error: cannot read the input\00"

declare i64 @read(i32, ptr, i64)
declare i64 @write(i32, ptr, i64)
declare i32 @isatty(i32)
declare void @perror(ptr)
declare void @exit(i32) noreturn

define i32 @main(i32 %count, ptr %arguments) {
  store ptr %arguments, ptr @arguments
  call void @zig.set()
  %limit = load i64, ptr @limit_given
  %fuel = load i64, ptr @fuel_given
  %terminal = call i32 @isatty(i32 1)
  %at_once = icmp ne i32 %terminal, 0
  %end = call i64 @zig.run(i64 %limit, i64 %fuel, i1 %at_once)
  %failed = icmp slt i64 %end, 0
  br i1 %failed, label %report, label %done
report:
  store i32 2, ptr @descriptor
  %site = sub i64 -1, %end
  call void @host.report(i64 %site, i64 0)
  call void @host.report(i64 %site, i64 1)
  call preserve_mostcc void @zig.flush()
  ret i32 1
done:
  %status = trunc i64 %end to i32
  ret i32 %status
}

; Writes one part of a report. Bytes 1 and 2 in it stand for the next number or text in @shown.
define internal void @host.report(i64 %site, i64 %part) cold noinline {
start:
  %entry = getelementptr [2 x i32], ptr @reports, i64 %site, i64 %part
  %offset = load i32, ptr %entry
  %text = getelementptr i8, ptr @report_texts, i32 %offset
  br label %next
next:
  %place = phi ptr [%text, %start], [%after, %plain], [%after, %hole], [%after, %text_hole]
  %value = phi ptr [@shown, %start], [%value, %plain], [%later, %hole], [%past_text, %text_hole]
  %after = getelementptr i8, ptr %place, i64 1
  %byte = load i8, ptr %place
  switch i8 %byte, label %plain [i8 0, label %done
                                 i8 1, label %hole
                                 i8 2, label %text_hole]
plain:
  %word = zext i8 %byte to i64
  call void @zig.putc(i64 %word)
  br label %next
hole:
  %shown = load i64, ptr %value
  %count = call i64 @zig.decimal(i64 %shown)
  call void @zig.wrote(i64 %count)
  %later = getelementptr i64, ptr %value, i64 1
  br label %next
text_hole:
  call void @host.report_text(ptr %value)
  %past_text = getelementptr i64, ptr %value, i64 126
  br label %next
done:
  ret void
}

; Writes a program's text as diagnostics do: a tab as four spaces, and other controls as U+FFFD.
define internal void @host.report_text(ptr %text) cold noinline optnone {
start:
  br label %next
next:
  %place = phi ptr [%text, %start], [%after, %plain], [%after, %tab], [%after, %control]
  %after = getelementptr i8, ptr %place, i64 1
  %byte = load i8, ptr %place
  switch i8 %byte, label %other [i8 0, label %done
                                 i8 9, label %tab
                                 i8 127, label %control]
other:
  %low = icmp ult i8 %byte, 32
  br i1 %low, label %control, label %plain
plain:
  %word = zext i8 %byte to i64
  call void @zig.putc(i64 %word)
  br label %next
tab:
  call void @zig.putc(i64 32)
  call void @zig.putc(i64 32)
  call void @zig.putc(i64 32)
  call void @zig.putc(i64 32)
  br label %next
control:
  call void @zig.putc(i64 u0xEF)
  call void @zig.putc(i64 u0xBF)
  call void @zig.putc(i64 u0xBD)
  br label %next
done:
  ret void
}

define internal void @host.write(i64 %count) {
start:
  %descriptor = load i32, ptr @descriptor
  br label %check
check:
  %sent = phi i64 [0, %start], [%further, %send]
  %left = sub i64 %count, %sent
  %finished = icmp eq i64 %left, 0
  br i1 %finished, label %done, label %send
send:
  %from = getelementptr i8, ptr @output, i64 %sent
  %taken = call i64 @write(i32 %descriptor, ptr %from, i64 %left)
  %further = add i64 %sent, %taken
  %refused = icmp slt i64 %taken, 0
  br i1 %refused, label %give_up, label %check
give_up:
  call void @perror(ptr @cannot_write)
  call void @exit(i32 2)
  unreachable
done:
  ret void
}

define internal i64 @host.read() {
  %count = call i64 @read(i32 0, ptr @input, i64 65536)
  %refused = icmp slt i64 %count, 0
  br i1 %refused, label %give_up, label %done
give_up:
  call void @perror(ptr @cannot_read)
  call void @exit(i32 2)
  unreachable
done:
  ret i64 %count
}
