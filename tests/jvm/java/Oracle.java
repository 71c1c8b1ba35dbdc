import java.io.*;
import java.lang.reflect.*;
import java.nio.charset.StandardCharsets;
import java.util.*;

/** Makes the calls on standard input, one a line, and writes what each prints, returns or throws. */
public class Oracle {
    public static void main(String[] unused) throws Exception {
        System.setOut(new PrintStream(new FileOutputStream(FileDescriptor.out), true, "UTF-8"));
        var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line; (line = input.readLine()) != null; System.out.print("\n--\n")) {
            String[] words = line.split("\t");
            Method method = find(words[0], words[1]);
            Object[] arguments = new Object[words.length - 2];
            for (int i = 0; i < arguments.length; i++)
                arguments[i] = read(method.getParameterTypes()[i], words[i + 2]);
            try {
                String shown = Arrays.deepToString(new Object[] {method.invoke(null, arguments)});
                if (method.getReturnType() != void.class)
                    System.out.println(shown.substring(1, shown.length() - 1));
            } catch (InvocationTargetException thrown) {
                System.out.print(thrown.getCause().getClass().getSimpleName());
            }
        }
    }

    static Method find(String owner, String signature) throws Exception {
        for (Method method : Class.forName(owner).getDeclaredMethods()) {
            var names = new StringJoiner(",", method.getName() + "(", ")");
            for (Class<?> type : method.getParameterTypes()) names.add(type.getSimpleName());
            if (names.toString().equals(signature)) {
                method.setAccessible(true);
                return method;
            }
        }
        throw new NoSuchMethodException(signature);
    }

    static Object read(Class<?> type, String text) {
        if (text.equals("null")) return null;
        if (type.isArray()) {
            String[] items = text.length() == 2 ? new String[0] : text.replaceAll("[\\[\\]]", "").split(",");
            Object array = Array.newInstance(type.getComponentType(), items.length);
            for (int i = 0; i < items.length; i++) Array.set(array, i, read(type.getComponentType(), items[i]));
            return array;
        }
        long number = Long.parseLong(text);
        if (type == boolean.class) return number != 0;
        if (type == byte.class) return (byte) number;
        if (type == char.class) return (char) number;
        if (type == short.class) return (short) number;
        if (type == int.class) return (int) number;
        return number;
    }
}
