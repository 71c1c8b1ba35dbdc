; The requests of `sys` in a stand-alone program, on POSIX. ../system.py does the same in Python.

@files = internal global [256 x ptr] zeroinitializer
@name = internal global [4097 x i8] zeroinitializer
@name_length = internal global i64 0
@to_read = internal constant [3 x i8] c"rb\00"
@to_write = internal constant [3 x i8] c"wb\00"
@environ = external global ptr

declare ptr @fopen(ptr, ptr)
declare i32 @fclose(ptr)
declare i32 @fflush(ptr)
declare i32 @ferror(ptr)
declare i32 @getc_unlocked(ptr)
declare i32 @putc_unlocked(i32, ptr)
declare i32 @access(ptr, i32)
declare i32 @unlink(ptr)
declare i32 @clock_gettime(i32, ptr)
declare ptr @opendir(ptr)
declare i32 @closedir(ptr)
declare i64 @strlen(ptr)

define internal i64 @host.sys(i64 %request, i64 %first, i64 %second) noinline {
start:
  %scratch = alloca [2 x i64]
  switch i64 %request, label %failed [i64 0, label %name
                                      i64 1, label %open
                                      i64 2, label %handle
                                      i64 3, label %handle
                                      i64 4, label %handle
                                      i64 5, label %handle
                                      i64 6, label %exists
                                      i64 7, label %delete
                                      i64 8, label %clock
                                      i64 9, label %text
                                      i64 10, label %text]
name:
  call void @host.add_to_name(i64 %first)
  ret i64 0
open:
  %opened = call i64 @host.open(i64 %first)
  ret i64 %opened
handle:
  %is_error_stream = icmp eq i64 %first, 0
  br i1 %is_error_stream, label %error_stream, label %file
file:
  %answer = call i64 @host.on_file(i64 %request, i64 %first, i64 %second)
  ret i64 %answer
error_stream:
  call preserve_mostcc void @zig.flush()
  switch i64 %request, label %failed [i64 4, label %complain
                                      i64 5, label %done]
complain:
  %byte = trunc i64 %second to i8
  store i8 %byte, ptr %scratch
  %count = call i64 @write(i32 2, ptr %scratch, i64 1)
  %written = icmp eq i64 %count, 1
  br i1 %written, label %done, label %failed
exists:
  %sought = call ptr @host.take_name()
  %missing = call i32 @access(ptr %sought, i32 0)
  br label %status
delete:
  %doomed = call ptr @host.take_name()
  %kept = call i32 @unlink(ptr %doomed)
  br label %status
status:
  %code = phi i32 [%missing, %exists], [%kept, %delete]
  %succeeded = icmp eq i32 %code, 0
  br i1 %succeeded, label %done, label %failed
clock:
  %monotonic = icmp ne i64 %first, 0
  %clock_id = zext i1 %monotonic to i32
  call i32 @clock_gettime(i32 %clock_id, ptr %scratch)
  %seconds = load i64, ptr %scratch
  %fraction = getelementptr i64, ptr %scratch, i64 1
  %nanoseconds = load i64, ptr %fraction
  %whole = mul i64 %seconds, 1000000
  %part = udiv i64 %nanoseconds, 1000
  %microseconds = add i64 %whole, %part
  ret i64 %microseconds
text:
  %of_arguments = icmp eq i64 %request, 9
  %variable = select i1 %of_arguments, ptr @arguments, ptr @environ
  %texts = load ptr, ptr %variable
  %found = call i64 @host.byte_of(ptr %texts, i64 %first, i64 %second)
  ret i64 %found
done:
  ret i64 0
failed:
  ret i64 -2
}

; A name that is too long, or that holds a zero, gets the length 4096, and then names no file.
define internal void @host.add_to_name(i64 %word) {
  %length = load i64, ptr @name_length
  %byte = trunc i64 %word to i8
  %place = getelementptr i8, ptr @name, i64 %length
  store i8 %byte, ptr %place
  %longer = add i64 %length, 1
  %is_zero = icmp eq i8 %byte, 0
  %is_full = icmp ugt i64 %longer, 4095
  %spoilt = or i1 %is_zero, %is_full
  %new_length = select i1 %spoilt, i64 4096, i64 %longer
  store i64 %new_length, ptr @name_length
  ret void
}

define internal ptr @host.take_name() {
  %length = load i64, ptr @name_length
  store i64 0, ptr @name_length
  %kept = and i64 %length, 4095
  %end = getelementptr i8, ptr @name, i64 %kept
  store i8 0, ptr %end
  ret ptr @name
}

define internal i64 @host.open(i64 %writes) {
start:
  %name = call ptr @host.take_name()
  %folder = call ptr @opendir(ptr %name)
  %is_folder = icmp ne ptr %folder, null
  br i1 %is_folder, label %refuse, label %search
refuse:
  call i32 @closedir(ptr %folder)
  br label %failed
search:
  %handle = phi i64 [1, %start], [%next, %taken]
  %slot = getelementptr ptr, ptr @files, i64 %handle
  %holder = load ptr, ptr %slot
  %is_free = icmp eq ptr %holder, null
  br i1 %is_free, label %open, label %taken
taken:
  %next = add i64 %handle, 1
  %more = icmp ult i64 %next, 256
  br i1 %more, label %search, label %failed
open:
  %reads = icmp eq i64 %writes, 0
  %mode = select i1 %reads, ptr @to_read, ptr @to_write
  %file = call ptr @fopen(ptr %name, ptr %mode)
  store ptr %file, ptr %slot
  %refused = icmp eq ptr %file, null
  br i1 %refused, label %failed, label %opened
opened:
  ret i64 %handle
failed:
  ret i64 -2
}

define internal i64 @host.on_file(i64 %request, i64 %handle, i64 %word) {
start:
  %in_table = icmp ult i64 %handle, 256
  br i1 %in_table, label %look_up, label %failed
look_up:
  %slot = getelementptr ptr, ptr @files, i64 %handle
  %file = load ptr, ptr %slot
  %is_closed = icmp eq ptr %file, null
  br i1 %is_closed, label %failed, label %choose
choose:
  switch i64 %request, label %flush [i64 2, label %close
                                     i64 3, label %get
                                     i64 4, label %put]
get:
  %got = call i32 @getc_unlocked(ptr %file)
  %no_byte = icmp slt i32 %got, 0
  br i1 %no_byte, label %why, label %give
why:
  %fault = call i32 @ferror(ptr %file)
  %at_end = icmp eq i32 %fault, 0
  br i1 %at_end, label %give, label %failed
give:
  %answer = sext i32 %got to i64
  ret i64 %answer
put:
  %byte = trunc i64 %word to i32
  %put_code = call i32 @putc_unlocked(i32 %byte, ptr %file)
  br label %status
close:
  store ptr null, ptr %slot
  %close_code = call i32 @fclose(ptr %file)
  br label %status
flush:
  %flush_code = call i32 @fflush(ptr %file)
  br label %status
status:
  %code = phi i32 [%put_code, %put], [%close_code, %close], [%flush_code, %flush]
  %succeeded = icmp sge i32 %code, 0
  br i1 %succeeded, label %done, label %failed
done:
  ret i64 0
failed:
  ret i64 -2
}

; A byte of one of the strings in an array that ends with a null pointer.
define internal i64 @host.byte_of(ptr %texts, i64 %which, i64 %index) {
start:
  br label %search
search:
  %number = phi i64 [0, %start], [%next, %compare]
  %slot = getelementptr ptr, ptr %texts, i64 %number
  %text = load ptr, ptr %slot
  %no_more = icmp eq ptr %text, null
  br i1 %no_more, label %failed, label %compare
compare:
  %next = add i64 %number, 1
  %is_it = icmp eq i64 %number, %which
  br i1 %is_it, label %measure, label %search
measure:
  %length = call i64 @strlen(ptr %text)
  %inside = icmp ult i64 %index, %length
  br i1 %inside, label %give, label %at_end
give:
  %place = getelementptr i8, ptr %text, i64 %index
  %byte = load i8, ptr %place
  %word = zext i8 %byte to i64
  ret i64 %word
at_end:
  ret i64 -1
failed:
  ret i64 -2
}
