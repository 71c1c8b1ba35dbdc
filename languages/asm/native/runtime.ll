; What every compiled program needs: memory, buffered input and output, and ways to fail.
; The host defines @host.write, @host.read and @host.sys.

@output = dso_local global [65536 x i8] zeroinitializer
@input = dso_local global [65536 x i8] zeroinitializer
@written = internal global i64 0
@flush_at = internal global i64 0
@read_at = internal global i64 0
@read_end = internal global i64 0
@status = internal global i64 0
@rejoining = internal global i64 0  ; as a `rejoin` enters the copy of a region: where to go on
@fuel = internal global i64 0
@limit = internal global i64 0     ; the words that the program may allocate
@capacity = internal global i64 0  ; those of them that the system has granted

declare ptr @calloc(i64, i64)
declare void @free(ptr)
declare i32 @madvise(ptr, i64, i32)

; Gives the exit status, or -1 minus the number of the site that failed.
define internal i64 @zig.run(i64 %limit, i64 %fuel, i1 %at_once) {
  store i64 %limit, ptr @limit
  store i64 %fuel, ptr @fuel
  store i64 %fuel, ptr getelementptr (i64, ptr @registers, i64 1)
  store i64 1, ptr getelementptr (i64, ptr @registers, i64 2)
  store i64 0, ptr @status
  store i64 0, ptr @read_at
  store i64 0, ptr @read_end
  %flush_at = select i1 %at_once, i64 1, i64 65500  ; this leaves room for one more number
  store i64 %flush_at, ptr @flush_at
  %memory = call ptr @zig.reserve(i64 %limit)
  %end = call i64 @zig.start(ptr %memory)
  call void @free(ptr %memory)
  call preserve_mostcc void @zig.flush()
  %failed = icmp slt i64 %end, 0
  %status = load i64, ptr @status
  %result = select i1 %failed, i64 %end, i64 %status
  ret i64 %result
}

; Asks for less and less until the system agrees. Pages cost nothing until they are touched.
define internal ptr @zig.reserve(i64 %limit) {
start:
  br label %ask
ask:
  %words = phi i64 [%limit, %start], [%fewer, %ask]
  %memory = call ptr @calloc(i64 %words, i64 8)
  %fewer = lshr i64 %words, 1
  %refused = icmp eq ptr %memory, null
  %some = icmp ne i64 %words, 0
  %again = and i1 %refused, %some
  br i1 %again, label %ask, label %granted
granted:
  store i64 %words, ptr @capacity
  %large = icmp ugt i64 %words, 1048576
  br i1 %large, label %advise, label %done
advise:  ; Past the first megabyte or so, large pages save most of the page faults.
  %address = ptrtoint ptr %memory to i64
  %past = add i64 %address, 1048576
  %aligned = and i64 %past, -65536
  %from = inttoptr i64 %aligned to ptr
  %bytes = shl i64 %words, 3
  %length = sub i64 %bytes, 2097152
  %advice = load i32, ptr @huge_pages
  call i32 @madvise(ptr %from, i64 %length, i32 %advice)
  br label %done
done:
  ret ptr %memory
}

; The hardware traps on the least word divided by -1, where the language wraps.
define internal i64 @zig.div(i64 %a, i64 %b) alwaysinline {
  %negates = icmp eq i64 %b, -1
  br i1 %negates, label %negate, label %divide, !prof !1
negate:
  %negated = sub i64 0, %a
  ret i64 %negated
divide:
  %quotient = sdiv i64 %a, %b
  ret i64 %quotient
}

define internal i64 @zig.rem(i64 %a, i64 %b) alwaysinline {
  %negates = icmp eq i64 %b, -1
  br i1 %negates, label %none, label %divide, !prof !1
none:
  ret i64 0
divide:
  %remainder = srem i64 %a, %b
  ret i64 %remainder
}

define internal preserve_mostcc void @zig.flush() cold noinline {
  %count = load i64, ptr @written
  store i64 0, ptr @written
  call void @host.write(i64 %count)
  ret void
}

define internal void @zig.wrote(i64 %count) alwaysinline {
  store i64 %count, ptr @written
  %flush_at = load i64, ptr @flush_at
  %room = icmp ult i64 %count, %flush_at
  br i1 %room, label %done, label %flush, !prof !0
flush:
  call preserve_mostcc void @zig.flush()
  br label %done
done:
  ret void
}

define internal void @zig.putc(i64 %word) alwaysinline {
  %at = load i64, ptr @written
  %place = getelementptr i8, ptr @output, i64 %at
  %byte = trunc i64 %word to i8
  store i8 %byte, ptr %place
  %count = add i64 %at, 1
  call void @zig.wrote(i64 %count)
  ret void
}

; Appends a word in decimal to the output, and gives the new count of bytes there.
define internal i64 @zig.decimal(i64 %word) {
start:
  %at = load i64, ptr @written
  %sign = getelementptr i8, ptr @output, i64 %at
  store i8 45, ptr %sign  ; a digit replaces the minus, unless the word is negative
  %signs = lshr i64 %word, 63
  %first = add i64 %at, %signs
  %magnitude = call i64 @llvm.abs.i64(i64 %word, i1 false)
  br label %measure
measure:
  %unmeasured = phi i64 [%magnitude, %start], [%shorter, %measure]
  %so_far = phi i64 [%first, %start], [%end, %measure]
  %shorter = udiv i64 %unmeasured, 10
  %end = add i64 %so_far, 1
  %longer = icmp ne i64 %shorter, 0
  br i1 %longer, label %measure, label %write
write:
  %rest = phi i64 [%magnitude, %measure], [%higher, %write]
  %after = phi i64 [%end, %measure], [%here, %write]
  %higher = udiv i64 %rest, 10
  %digit = urem i64 %rest, 10
  %code = add i64 %digit, 48
  %byte = trunc i64 %code to i8
  %here = sub i64 %after, 1
  %place = getelementptr i8, ptr @output, i64 %here
  store i8 %byte, ptr %place
  %more = icmp ne i64 %higher, 0
  br i1 %more, label %write, label %done
done:
  ret i64 %end
}

define internal void @zig.print(i64 %word) noinline {
  %count = call i64 @zig.decimal(i64 %word)
  store i64 %count, ptr @written
  call void @zig.putc(i64 10)
  ret void
}

define internal preserve_mostcc i64 @zig.refill() cold noinline {
  call preserve_mostcc void @zig.flush()  ; a prompt should show before the wait
  %count = call i64 @host.read()
  store i64 %count, ptr @read_end
  ret i64 %count
}

define internal i64 @zig.getc() alwaysinline {
start:
  %next = load i64, ptr @read_at
  %end = load i64, ptr @read_end
  %waiting = icmp ult i64 %next, %end
  br i1 %waiting, label %take, label %refill, !prof !0
refill:
  %count = call preserve_mostcc i64 @zig.refill()
  %ended = icmp eq i64 %count, 0
  br i1 %ended, label %none, label %take
take:
  %at = phi i64 [%next, %start], [0, %refill]
  %place = getelementptr i8, ptr @input, i64 %at
  %byte = load i8, ptr %place
  %after = add i64 %at, 1
  store i64 %after, ptr @read_at
  %word = zext i8 %byte to i64
  ret i64 %word
none:
  ret i64 -1
}

; Copies words from an address, until there are `most` or memory ends, and puts a zero after them.
define internal void @zig.copy(ptr %to, i64 %most, i64 %address, ptr %memory, i64 %top) cold noinline {
start:
  %first = sub i64 %address, 1
  br label %check
check:
  %count = phi i64 [0, %start], [%more, %copy]
  %index = add i64 %first, %count
  %place = getelementptr i64, ptr %to, i64 %count
  %allocated = icmp ult i64 %index, %top
  %room = icmp ult i64 %count, %most
  %goes_on = and i1 %allocated, %room
  br i1 %goes_on, label %copy, label %done
copy:
  %cell = getelementptr i64, ptr %memory, i64 %index
  %word = load i64, ptr %cell
  store i64 %word, ptr %place
  %more = add i64 %count, 1
  br label %check
done:
  store i64 0, ptr %place
  ret void
}

; The routines that fail take what the failed check has at hand, which keeps the check short.

define internal preserve_nonecc i64 @zig.fail(i64 %site, i64 %value) cold noinline {
  store i64 %value, ptr @shown
  %end = sub i64 -1, %site
  ret i64 %end
}

define internal preserve_nonecc i64 @zig.fail_index(i64 %site, i64 %index) cold noinline {
  %address = add i64 %index, 1
  %end = call preserve_nonecc i64 @zig.fail(i64 %site, i64 %address)
  ret i64 %end
}

; One of a batch of accesses is at fault. Their sites are numbered in order, from `first`.
define internal preserve_nonecc i64 @zig.fail_among(i64 %first, i64 %lowest, i64 %top) cold noinline {
start:
  br label %try
try:
  %site = phi i64 [%first, %start], [%next, %try]
  %entry = getelementptr i32, ptr @offsets, i64 %site
  %narrow = load i32, ptr %entry
  %offset = zext i32 %narrow to i64
  %index = add i64 %lowest, %offset
  %next = add i64 %site, 1
  %allocated = icmp ult i64 %index, %top
  br i1 %allocated, label %try, label %found
found:
  %end = call preserve_nonecc i64 @zig.fail_index(i64 %site, i64 %index)
  ret i64 %end
}

define internal preserve_nonecc i64 @zig.fail_jump(i64 %site, i64 %index) cold noinline {
  %first = load i64, ptr @first_label
  %target = add i64 %index, %first
  %end = call preserve_nonecc i64 @zig.fail(i64 %site, i64 %target)
  ret i64 %end
}

define internal preserve_nonecc i64 @zig.fail_fuel(i64 %site) cold noinline {
  %fuel = load i64, ptr @fuel
  %end = call preserve_nonecc i64 @zig.fail(i64 %site, i64 %fuel)
  ret i64 %end
}

; An allocation has two sites: one for a size that cannot be had, and the next for the limit.
define internal preserve_nonecc i64 @zig.fail_alloc(i64 %site, i64 %size, i64 %top) cold noinline {
  %limit = load i64, ptr @limit
  %room = sub i64 %limit, %top
  %over = icmp sgt i64 %size, %room
  %step = zext i1 %over to i64
  %which = add i64 %site, %step
  %value = select i1 %over, i64 %limit, i64 %size
  %end = call preserve_nonecc i64 @zig.fail(i64 %which, i64 %value)
  ret i64 %end
}

declare i64 @llvm.abs.i64(i64, i1)

!0 = !{!"branch_weights", i32 1048575, i32 1}
!1 = !{!"branch_weights", i32 1, i32 1048575}
